// The table of arenas, and their size classes.

import {byId, bytes, count, element, level, name, percent, show, table} from './format.js';
import {budgetName} from './trouble.js';

const ROWS_AT_FIRST = 12;
const MAPS = 4;
const LABEL_PIXELS = 64;
const LEVELS = ['normal', 'high', 'critical'];

/** For each heading, what the column sorts by and how that is written. */
const FIGURES = {
  'Used': ['usedBytes', bytes],
  'Held': ['heldBytes', bytes],
  'Cached': ['cachedBytes', bytes],
  'Peak': ['peakBytes', bytes],
  'Limit': ['limitBytes', bytes],
  'Fragmented': ['fragmentation', (share, arena) => (arena.liveAllocations > 0 ? percent(share, 1) : '–')],
  'Live': ['liveAllocations', count],
  'Scopes': ['openScopes', count],
  'Refused': ['refusals', count],
};

const view = {sortedBy: 'Held', reversed: false, all: false};
let latest = null;

/** Names go up, and figures down. */
function compare(a, b) {
  if (view.sortedBy === 'Arena') return a.name.localeCompare(b.name, undefined, {numeric: true});
  if (view.sortedBy === 'Pressure') return LEVELS.indexOf(b.pressure) - LEVELS.indexOf(a.pressure);
  const [field] = FIGURES[view.sortedBy];
  return b[field] - a[field];
}

function heading(text) {
  if (!text) return text;
  const descending = (text === 'Arena') === view.reversed;
  const button = element('button', text === view.sortedBy ? `${text} ${descending ? '↓' : '↑'}` : text);
  button.dataset.column = text;
  return button;
}

function bar({heldBytes, usedBytes}, whole) {
  return element('div', [heldBytes, usedBytes].map(part => {
    const fill = element('i');
    fill.style.width = percent(part, whole);
    return fill;
  }), 'bar');
}

/** Maps each arena's name to the nearest short budget above it. Outer budgets come first. */
function nearestAbove(budgets) {
  return new Map(budgets.flatMap(budget => budget.arenas
    .filter(name => budget.kind !== 'arena' || name !== budget.name)
    .map(name => [name, budget])));
}

function pressureCell(arena, above) {
  const own = level(arena.ownPressure);
  return above ? [own, element('small', [...budgetName(above), ` is ${above.pressure}`], 'above')] : own;
}

function classMap({name: arena, sizeClasses}) {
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
    return column;
  });
  const range = `${bytes(sizeClasses[0].slotSize)} to ${bytes(sizeClasses.at(-1).slotSize)}`;
  const summary = ` ${percent(total('usedSlots'), held)} of ${bytes(held)} live, in slots of ${range}`;
  const figures = table(sizeClasses, {
    'Slot size': each => bytes(each.slotSize),
    'Live slots': each => `${each.usedSlots} of ${each.slots}`,
    'Held': each => bytes(each.slots * each.slotSize),
  });
  return [
    element('h3', [name(arena), element('span', summary)]),
    element('div', columns, 'map'),
    element('details', [element('summary', 'Figures'), ...figures]),
  ];
}

function render() {
  if (!latest) return;
  const wanted = byId('filter').value.toLowerCase();
  const matching = latest.arenas
    .filter(arena => arena.name.toLowerCase().includes(wanted))
    .sort((a, b) => (view.reversed ? -1 : 1) * compare(a, b));
  const rows = view.all ? matching : matching.slice(0, ROWS_AT_FIRST);
  const above = nearestAbove(latest.shortBudgets);
  const largest = Math.max(0, ...matching.map(arena => arena.heldBytes));
  const {Used, Held, ...others} = Object.fromEntries(Object.entries(FIGURES)
    .map(([text, [field, format]]) => [text, arena => format(arena[field], arena)]));
  show('arenas', table(rows, {
    'Arena': arena => name(arena.name),
    Used,
    Held,
    '': arena => bar(arena, largest),
    ...others,
    'Pressure': arena => pressureCell(arena, above.get(arena.name)),
  }, heading), wanted ? 'No arena matches.' : 'No arena is open.');
  byId('more').hidden = matching.length <= ROWS_AT_FIRST;
  byId('more').textContent = view.all ? `Show the first ${ROWS_AT_FIRST}` : `Show all ${matching.length}`;
  const mapped = matching.filter(arena => arena.sizeClasses.length > 0);
  const rest = mapped.length > MAPS ? [element('p', `Filter or sort the table for the other ${mapped.length - MAPS}.`, 'empty')] : [];
  show('classes', [...mapped.slice(0, MAPS).flatMap(classMap), ...rest], 'No bucket is in use.');
}

/** What the user asks for is shown at once, though text be selected. */
function change(changes) {
  Object.assign(view, changes);
  if (document.activeElement !== byId('filter')) getSelection().removeAllRanges();
  render();
}

byId('filter').addEventListener('input', () => change({}));
byId('more').addEventListener('click', () => change({all: !view.all}));
byId('arenas').addEventListener('click', ({target: {dataset: {column}}}) =>
  column && change({sortedBy: column, reversed: column === view.sortedBy && !view.reversed}));

export function showArenas(now) {
  latest = now;
  render();
}
