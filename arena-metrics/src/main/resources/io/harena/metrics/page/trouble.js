// What is wrong, or has been: notices, shortages, refusals, closed connections and growth.

import {NO_LIMIT, age, bytes, clock, count, element, level, name, path, percent, show} from './format.js';

const STALE_MILLIS = 3000;
const SVG = 'http://www.w3.org/2000/svg';

/** Tells whether the pressure levels are too old to be shown as the present ones. */
export const isStale = now => now.closed || now.housekeepingAgeMillis > STALE_MILLIS;

export function showNotices(now) {
  const notices = [];
  if (now.closed) {
    notices.push('The service is closed.');
  } else if (isStale(now)) {
    notices.push(`Housekeeping has not finished a tick for ${age(now.housekeepingAgeMillis)}, so pressure is out of date. A callback or listener may be blocking it.`);
  }
  for (const each of now.reclaimers.filter(({failures}) => failures > 0)) {
    notices.push(['Reclaim callback ', name(each.name), ` threw in ${count(each.failures)} of ${count(each.calls)} calls.`]);
  }
  if (now.droppedBuffers > 0) {
    notices.push(`${count(now.droppedBuffers)} sampled buffers were collected without a release.`);
  }
  show('notices', notices.map(each => element('p', each, 'is-critical')), 'Housekeeping is running, and no callback has failed.');
}

/** A path begins with the service's name, which the page has at its top. */
const below = names => (names.length === 1 ? ['the service'] : path(names.slice(1)));

export const budgetName = budget => [...(budget.kind === 'service' ? [] : [`${budget.kind} `]), ...below(budget.path)];

function why({cause, budget, limitBytes}) {
  const limit = bytes(limitBytes);
  switch (cause) {
    case 'source': return ['its source had no memory'];
    case 'size': return [`that is more than the whole limit of ${limit} of `, ...below(budget)];
    case 'guarantee': return ['the room in ', ...below(budget), ' is guaranteed to others'];
    default: return [...below(budget), ` was at its limit of ${limit}`];
  }
}

const request = refusal => [element('b', below(refusal.requester)), ` asked for ${bytes(refusal.bytes)}: `, ...why(refusal), '.'];

function reason({cause, lastHit, pressure, usedBytes, heldBytes, limitBytes, endsBelowBytes}) {
  const share = part => percent(part, limitBytes);
  if (cause !== 'limit') {
    return [`${share(usedBytes)} of ${bytes(limitBytes)} is used. It stays ${pressure} until use is below ${share(endsBelowBytes)}.`];
  }
  return lastHit.cause !== 'limit' || limitBytes >= NO_LIMIT
    ? request(lastHit)
    : [`a request hit its limit of ${bytes(limitBytes)}, with ${share(usedBytes)} used and ${share(heldBytes)} held.`];
}

export function showShortages(now) {
  // A source is no budget, though its refusals raise the level of one.
  const where = each => (each.lastHit?.cause === 'source' ? [' since '] : [' in ', element('b', budgetName(each)), ': ']);
  const items = isStale(now) ? [] : now.shortBudgets;
  show('shortages', items.map(each => element('p', [level(each.pressure), ...where(each), ...reason(each)], 'item')),
    isStale(now) ? 'Not known.' : 'No budget is short.');
  show('refusals', now.lastRefusals.map(each =>
    element('p', [element('time', clock(each.millis / 1000)), ' ', ...request(each)], 'item')), 'Nothing has been refused.');
}

export function showConnections({pausedConnections, shedConnections, lastShed}) {
  const reasons = {shortage: 'made no progress while memory was short', connection_limit: 'was over its own limit'};
  show('shed', [
    element('p', `${count(pausedConnections)} paused now, and ${count(shedConnections)} closed for their memory so far.`, 'item'),
    ...lastShed.map(each => element('p', [
      element('time', clock(each.millis / 1000)), ' ', element('b', name(each.connection)),
      ` held ${bytes(each.bytes)} and ${reasons[each.cause]}.`,
    ], 'item')),
  ]);
}

function sparkline(values) {
  const top = Math.max(1, ...values);
  const line = document.createElementNS(SVG, 'polyline');
  line.setAttribute('points', values.map((value, i) => `${(100 * i) / (values.length - 1)},${23 - (22 * value) / top}`).join(' '));
  const picture = document.createElementNS(SVG, 'svg');
  picture.setAttribute('viewBox', '0 0 100 24');
  picture.append(line);
  return picture;
}

export function showGrowth({growing}) {
  show('growing', growing.map(each => element('p', [
    sparkline(each.floorBytes),
    element('b', name(each.arena)),
    ` by ${bytes(each.bytesPerHour)} an hour for ${age(each.millis)}`,
    each.slotSizes.length > 0 ? `, in slots of ${each.slotSizes.map(bytes).join(', ')}` : '',
    ...each.sites.map(site => element('code', site)),
  ], 'item')), 'Nothing keeps growing.');
}
