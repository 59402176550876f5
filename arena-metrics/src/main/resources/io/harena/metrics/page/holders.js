// Who holds the memory.

import {age, bytes, count, element, name, show, table} from './format.js';

const ROWS = 5;

const label = (text, none) => (text ? name(text) : element('span', none, 'empty'));

function ranking(heading, holders, none) {
  const known = holders.some(each => each.name) ? holders.slice(0, ROWS) : [];
  return table(known, {
    [heading]: each => label(each.name, none),
    'Bytes': each => bytes(each.bytes),
    'Count': each => count(each.allocations),
    'Oldest': each => age(each.ageMillis),
  });
}

function site({stack, tag}) {
  const [first = "Harena's own thread", ...callers] = stack;
  return element('details', [
    element('summary', tag ? [first, ', tagged ', name(tag)] : first),
    ...callers.map(frame => element('code', frame)),
  ]);
}

export function showHolders({arenas}) {
  show('holders', arenas.flatMap(arena => [
    element('h3', [name(arena.name), element('span', ` ${bytes(arena.usedBytes)} used`)]),
    element('div', [
      ...ranking('Last handler', arena.handlers, 'no handler'),
      ...ranking('Connection', arena.connections, 'no connection'),
      ...ranking('Tag', arena.tags, 'no tag'),
      ...table(arena.sites.slice(0, ROWS), {
        'Allocated at, from a sample': site,
        'Bytes': each => bytes(each.bytes),
        'Count': each => count(each.allocations),
      }),
    ], 'rankings'),
  ]), 'No ByteBuf is live. Handles show here with leak sampling on.');
}
