// Polls the dashboard, and shows the totals.

import {showArenas} from './arenas.js';
import {showCharts} from './charts.js';
import {byId, bytes, clock, count, duration, element, level, name, percent, show, table} from './format.js';
import {showHolders} from './holders.js';
import {isStale, showConnections, showGrowth, showNotices, showShortages} from './trouble.js';

const POLL_MILLIS = 1000;
const HOLDERS_MILLIS = 3000;
const TIMEOUT_MILLIS = 4000;

function pressureNote(now) {
  const hit = now.shortBudgets.find(each => each.kind === 'service')?.lastHit;
  if (isStale(now)) return now.closed ? 'the service is closed' : 'housekeeping is late';
  if (!hit) return `${percent(now.usedBytes, now.limitBytes)} of the limit in use`;
  return {source: 'a source had no memory', guarantee: 'the room is guaranteed'}[hit.cause] ?? 'a request hit the limit';
}

function showTiles(now) {
  const tile = (label, value, note) =>
    element('div', [element('span', label), element('b', value), element('small', note)], 'tile');
  const {calls, reclaimedBytes, failures} = now.reclaimTotal;
  show('tiles', [
    tile('Pressure', isStale(now) ? 'unknown' : level(now.pressure), pressureNote(now)),
    tile('Used', bytes(now.usedBytes), `${count(now.liveAllocations)} allocations`),
    tile('Held', bytes(now.heldBytes), `peak ${bytes(now.peakBytes)}`),
    tile('Limit', bytes(now.limitBytes), `${percent(now.heldBytes, now.limitBytes)} held`),
    ...(now.outsideBytes == null ? [] : [tile('Outside the limit', bytes(now.outsideBytes), 'other direct memory')]),
    tile('Reclaimed', bytes(reclaimedBytes), `${count(calls)} calls, ${count(failures)} failed`),
    tile('Refused', count(now.refusals), `${count(now.leakedAllocations)} leaked at close`),
  ]);
}

function showReclaimers({reclaimers}) {
  show('reclaimers', table(reclaimers, {
    'Callback': each => name(each.name),
    'Calls': each => count(each.calls),
    'Freed': each => bytes(each.reclaimedBytes),
    'Failures': each => count(each.failures),
    'Time per call': each => duration(each.calls ? each.totalNanos / each.calls : null),
  }), 'No callback is registered.');
}

function showCompaction({arenas}) {
  const compacted = arenas.filter(each => each.relocatedBytes + each.compactedBytes > 0);
  show('compaction', table(compacted, {
    'Arena': each => name(each.name),
    'Moved': each => bytes(each.relocatedBytes),
    'Emptied': each => bytes(each.compactedBytes),
  }), 'No arena has been compacted.');
}

async function fetchJson(route) {
  try {
    const response = await fetch(route, {signal: AbortSignal.timeout(TIMEOUT_MILLIS)});
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

let lastAnswer = null;

async function poll() {
  const now = await fetchJson('api/snapshot');
  setTimeout(poll, POLL_MILLIS);
  byId('lost').hidden = now !== null;
  if (now) {
    lastAnswer = Date.now() / 1000;
    document.title = `Harena: ${now.service}`;
    show('service', [name(now.service)]);
    [showTiles, showNotices, showCharts, showShortages, showGrowth, showConnections, showArenas, showReclaimers, showCompaction]
      .forEach(part => part(now));
  } else {
    const age = lastAnswer ? ` These figures are from ${clock(lastAnswer)}.` : '';
    byId('lost').textContent = `Connection lost.${age} Retrying…`;
  }
}

/** A report walks every live buffer, so a page that nobody sees asks for none. */
async function pollHolders() {
  const holders = document.hidden ? null : await fetchJson('api/holders');
  setTimeout(pollHolders, HOLDERS_MILLIS);
  if (holders) showHolders(holders);
}

poll();
pollHolders();
