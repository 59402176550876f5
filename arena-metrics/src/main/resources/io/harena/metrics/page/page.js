'use strict';

// Names are users' text. They reach the page only through textContent and title, never as markup.

const POLL_MILLIS = 1000;
const TIMEOUT_MILLIS = 4000;
const NO_LIMIT = 2 ** 62;
const LABEL_PIXELS = 64;
const MIN_SPAN_SECONDS = 30;

const byId = id => document.getElementById(id);
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

function element(tag, content = [], className = '') {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...[content].flat());
  return node;
}

function scaled(value, step, units) {
  if (value == null) return '–';
  let unit = 0;
  for (; value >= step && unit < units.length - 1; unit++) value /= step;
  return `${+value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)}${units[unit]}`;
}

const bytes = value =>
  value >= NO_LIMIT ? 'none' : scaled(value, 1024, [' B', ' KiB', ' MiB', ' GiB', ' TiB', ' PiB', ' EiB']);
const count = value => scaled(value, 1000, ['', ' k', ' M', ' G', ' T']);
const duration = nanos => scaled(nanos, 1000, [' ns', ' µs', ' ms', ' s']);
const percent = (part, whole) => `${whole > 0 ? Math.round((100 * part) / whole) : 0}%`;
const clock = seconds => (seconds == null ? '–' : new Date(seconds * 1000).toLocaleTimeString([], {hourCycle: 'h23'}));
const level = pressure => element('span', pressure, `is-${pressure}`);

// Charts

let latest = null;

/** Draws pressure as a band along the top, refusals as ticks under it, and reclaims along the bottom. */
function drawEvents(plot) {
  const {ctx, bbox} = plot;
  const {pressure, reclaimedBytes, refusals} = latest.history;
  const [times] = plot.data;
  const tick = 9 * devicePixelRatio;
  ctx.save();
  for (let i = 1; i < times.length; i++) {
    const from = Math.round(plot.valToPos(times[i - 1], 'x', true));
    const width = Math.round(plot.valToPos(times[i], 'x', true)) - from;
    if (pressure[i] > 0) {
      ctx.fillStyle = colour(pressure[i] > 1 ? 'critical' : 'high');
      ctx.fillRect(from, bbox.top - tick, width, tick * 0.7);
    }
    for (const [happened, name, top] of [
      [reclaimedBytes[i], 'reclaim', bbox.top + bbox.height - tick],
      [refusals[i], 'critical', bbox.top],
    ]) {
      if (happened > 0) {
        ctx.fillStyle = colour(name);
        ctx.fillRect(from + width / 2 - devicePixelRatio, top, 2 * devicePixelRatio, tick);
      }
    }
  }
  ctx.restore();
}

const line = (label, name, more = {}) => ({
  label,
  stroke: () => colour(name),
  fill: () => `${colour(name)}33`,
  width: 1.5,
  points: {show: false},
  ...more,
});

function chart(id, height, format, series, hooks = {}) {
  const axis = {stroke: () => colour('muted'), grid: {stroke: () => colour('line'), width: 1}, ticks: {show: false}};
  const powersOfTwo = Array.from({length: 62}, (_, power) => 2 ** power);
  const holder = byId(id);
  const plot = new uPlot({
    width: holder.clientWidth,
    height,
    hooks,
    cursor: {sync: {key: 'time'}, drag: {x: false}, y: false},
    scales: {
      x: {range: (_, min, max) => [Math.min(min, max - MIN_SPAN_SECONDS), max]},
      y: {range: (_, min, max) => [0, Math.max(max * 1.08, 4)]},
    },
    axes: [
      {...axis, space: 90, size: 28, values: (_, ticks) => ticks.map(clock)},
      {...axis, size: 66, values: (_, ticks) => ticks.map(format), ...(format === bytes && {incrs: powersOfTwo})},
    ],
    series: [
      {label: 'time', value: (_, value) => clock(value)},
      ...series.map(each => ({...each, value: (_, value) => format(value)})),
    ],
  }, [[], ...series.map(() => [])], holder);
  new ResizeObserver(() => plot.setSize({width: holder.clientWidth, height})).observe(holder);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => plot.redraw());
  return plot;
}

const memory = chart('memory', 240, bytes,
  [line('held', 'held'), line('used', 'used'), line('limit', 'limit', {fill: undefined, dash: [6, 4]})],
  {draw: [plot => latest && drawEvents(plot)]});
const rate = chart('rate', 140, count, [line('allocations/s', 'used')]);
const reclaimed = chart('reclaimed', 140, bytes,
  [line('freed', 'reclaim', {paths: uPlot.paths.bars({size: [0.7, 8]}), width: 0, fill: () => colour('reclaim')})]);

function showCharts({history, limitBytes}) {
  const times = history.millis.map(millis => millis / 1000);
  // A limit far above the data would flatten it, so it is drawn only once it is in sight.
  const limit = limitBytes <= 8 * Math.max(...history.heldBytes) ? limitBytes : null;
  memory.setData([times, history.heldBytes, history.usedBytes, times.map(() => limit)]);
  rate.setData([times, history.allocationsPerSecond]);
  reclaimed.setData([times, history.reclaimedBytes]);
}

// Figures

function showTiles(now) {
  const tile = (label, value, note) =>
    element('div', [element('span', label), element('b', value), element('small', note)], 'tile');
  const freed = now.reclaimers.reduce((sum, each) => sum + each.reclaimedBytes, 0);
  const calls = now.reclaimers.reduce((sum, each) => sum + each.calls, 0);
  const hit = now.shortBudgets.some(each => each.kind === 'service' && each.cause === 'limit');
  const use = `${percent(now.usedBytes, now.limitBytes)} of the limit in use`;
  byId('tiles').replaceChildren(
    tile('Pressure', level(now.pressure), hit ? 'a request hit the limit' : use),
    tile('Used', bytes(now.usedBytes), `${count(now.liveAllocations)} allocations`),
    tile('Held', bytes(now.heldBytes), `peak ${bytes(now.peakBytes)}`),
    tile('Limit', bytes(now.limitBytes), `${percent(now.heldBytes, now.limitBytes)} held`),
    ...(now.outsideBytes == null ? [] : [tile('Outside the limit', bytes(now.outsideBytes), 'other direct memory')]),
    tile('Reclaimed', bytes(freed), `in ${count(calls)} calls`),
    tile('Refused', count(now.refusals), `${count(now.leakedAllocations)} leaked at close`));
}

function showTable(id, rows, whenEmpty, columns) {
  const row = (tag, cell) => element('tr', Object.entries(columns).map(column => element(tag, cell(...column))));
  byId(id).replaceChildren(...(rows.length === 0
    ? [element('caption', whenEmpty, 'empty')]
    : [row('th', heading => heading), ...rows.map(each => row('td', (_, value) => value(each)))]));
}

function bar({heldBytes, usedBytes}, whole) {
  return element('div', [heldBytes, usedBytes].map(part => {
    const fill = element('i');
    fill.style.width = percent(part, whole);
    return fill;
  }), 'bar');
}

const budgetName = ({kind, name}) => (kind === 'service' ? 'the service' : `${kind} ${name}`);

function reason({cause, pressure, usedBytes, heldBytes, limitBytes, endsBelowBytes}) {
  if (cause === 'limit' && limitBytes >= NO_LIMIT) return 'a request found no memory.';
  const share = part => percent(part, limitBytes);
  return cause === 'limit'
    ? `a request hit its limit of ${bytes(limitBytes)}, with ${share(usedBytes)} used and ${share(heldBytes)} held.`
    : `${share(usedBytes)} of ${bytes(limitBytes)} is used. It stays ${pressure} until use is below ${share(endsBelowBytes)}.`;
}

function showShortages(budgets) {
  byId('short').hidden = budgets.length === 0;
  byId('shortages').replaceChildren(...budgets.map(each =>
    element('li', [level(each.pressure), ' in ', element('b', budgetName(each)), `: ${reason(each)}`])));
}

/** Maps each arena's name to the nearest short budget above it. Outer budgets come first. */
function nearestAbove(budgets) {
  return new Map(budgets.flatMap(budget => budget.arenas
    .filter(name => budget.kind !== 'arena' || name !== budget.name)
    .map(name => [name, budget])));
}

function pressureCell(arena, above) {
  if (!above) return level(arena.ownPressure);
  const note = element('small', `${budgetName(above)} is ${above.pressure}`, 'above');
  note.title = note.textContent;
  return [level(arena.ownPressure), note];
}

function showArenas(arenas, shortBudgets) {
  const above = nearestAbove(shortBudgets);
  const largest = Math.max(0, ...arenas.map(arena => arena.heldBytes));
  showTable('arenas', arenas, 'No arena is open.', {
    'Arena': arena => arena.name,
    'Used': arena => bytes(arena.usedBytes),
    'Held': arena => bytes(arena.heldBytes),
    '': arena => bar(arena, largest),
    'Cached': arena => bytes(arena.cachedBytes),
    'Peak': arena => bytes(arena.peakBytes),
    'Limit': arena => bytes(arena.limitBytes),
    'Fragmented': arena => (arena.liveAllocations > 0 ? percent(arena.fragmentation, 1) : '–'),
    'Live': arena => count(arena.liveAllocations),
    'Scopes': arena => count(arena.openScopes),
    'Refused': arena => count(arena.refusals),
    'Pressure': arena => pressureCell(arena, above.get(arena.name)),
  });
}

function showReclaimers(reclaimers) {
  showTable('reclaimers', reclaimers, 'No callback is registered.', {
    'Callback': each => each.name,
    'Calls': each => count(each.calls),
    'Freed': each => bytes(each.reclaimedBytes),
    'Failures': each => count(each.failures),
    'Time per call': each => duration(each.calls ? each.totalNanos / each.calls : null),
  });
}

function classMap({name, sizeClasses}) {
  const total = slots => sizeClasses.reduce((sum, each) => sum + each.slotSize * each[slots], 0);
  const held = total('slots');
  const pixelsPerByte = byId('classes').clientWidth / held;
  let left = 0;
  let nextLabel = 0;
  const columns = sizeClasses.map(({slotSize, slots, usedSlots}) => {
    const fill = element('i');
    fill.style.height = percent(usedSlots, slots);
    const label = left >= nextLabel && left + LABEL_PIXELS < held * pixelsPerByte ? bytes(slotSize) : '';
    nextLabel = label ? left + LABEL_PIXELS : nextLabel;
    left += slots * slotSize * pixelsPerByte;
    const column = element('div', [element('div', fill), element('small', label)], 'column');
    column.style.flexGrow = slots * slotSize;
    column.title = `${bytes(slotSize)}: ${usedSlots} of ${slots} slots live, ${bytes(slots * slotSize)} held`;
    return column;
  });
  const range = `${bytes(sizeClasses[0].slotSize)} to ${bytes(sizeClasses.at(-1).slotSize)}`;
  const summary = ` ${percent(total('usedSlots'), held)} of ${bytes(held)} live, in slots of ${range}`;
  return [element('h3', [name, element('span', summary)]), element('div', columns, 'map')];
}

function show(now) {
  latest = now;
  document.title = `Harena: ${now.service}`;
  byId('service').textContent = now.service;
  const arenas = [...now.arenas].sort((a, b) => b.heldBytes - a.heldBytes);
  const maps = arenas.filter(arena => arena.sizeClasses.length > 0).flatMap(classMap);
  showTiles(now);
  showCharts(now);
  showShortages(now.shortBudgets);
  showArenas(arenas, now.shortBudgets);
  showReclaimers(now.reclaimers);
  byId('classes').replaceChildren(...(maps.length > 0 ? maps : [element('p', 'No bucket is in use.', 'empty')]));
}

// Polling

let lastAnswer = null;

async function fetchSnapshot() {
  try {
    const response = await fetch('api/snapshot', {signal: AbortSignal.timeout(TIMEOUT_MILLIS)});
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

async function poll() {
  const now = await fetchSnapshot();
  setTimeout(poll, POLL_MILLIS);
  byId('lost').hidden = now !== null;
  if (now) {
    lastAnswer = Date.now() / 1000;
    show(now);
  } else {
    const age = lastAnswer ? ` These figures are from ${clock(lastAnswer)}.` : '';
    byId('lost').textContent = `Connection lost.${age} Retrying…`;
  }
}

poll();
