// Figures as text, and text as elements. Names are users' text, and never reach the page as markup.

export const NO_LIMIT = 2 ** 62;

export const byId = id => document.getElementById(id);

export function element(tag, content = [], className = '') {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...[content].flat());
  return node;
}

/** Isolated, so that a right-to-left name does not reorder the figures beside it. */
export const name = text => element('bdi', text);

export const path = names => names.flatMap((each, i) => (i > 0 ? [' / ', name(each)] : [name(each)]));

function scaled(value, step, units) {
  if (value == null) return '–';
  let unit = 0;
  for (; value >= step && unit < units.length - 1; unit++) value /= step;
  return `${+value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)}${units[unit]}`;
}

export const bytes = value =>
  value >= NO_LIMIT ? 'none' : scaled(value, 1024, [' B', ' KiB', ' MiB', ' GiB', ' TiB', ' PiB', ' EiB']);
export const count = value => scaled(value, 1000, ['', ' k', ' M', ' G', ' T']);
export const duration = nanos => scaled(nanos, 1000, [' ns', ' µs', ' ms', ' s']);
export const age = millis => (millis < 1000 ? 'new' : scaled(Math.round(millis / 1000), 60, [' s', ' min', ' h']));
export const percent = (part, whole) => `${whole > 0 ? Math.round((100 * part) / whole) : 0}%`;
export const clock = seconds =>
  (seconds == null ? '–' : new Date(seconds * 1000).toLocaleTimeString([], {hourCycle: 'h23'}));
export const level = pressure => element('span', pressure, `is-${pressure}`);

/** Changes only what differs, so that focus, scrolling and opened details survive a poll. */
function patch(parent, wanted) {
  wanted.forEach((node, i) => {
    const old = parent.childNodes[i];
    if (!old) {
      parent.append(node);
    } else if (old.nodeName !== node.nodeName || old.nodeType === Node.TEXT_NODE) {
      if (!old.isEqualNode(node)) old.replaceWith(node);
    } else {
      for (const attribute of new Set([...old.getAttributeNames(), ...node.getAttributeNames()])) {
        if (attribute === 'style') old.style.cssText = node.style.cssText;
        else if (node.hasAttribute(attribute)) old.setAttribute(attribute, node.getAttribute(attribute));
        else if (attribute !== 'open') old.removeAttribute(attribute);
      }
      patch(old, [...node.childNodes]);
    }
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

/** Leaves a part of the page as it is while some of its text is selected. */
export function show(id, nodes, whenEmpty) {
  const selection = getSelection();
  if (selection.isCollapsed || !selection.containsNode(byId(id), true)) {
    patch(byId(id), nodes.length > 0 || !whenEmpty ? nodes : [element('p', whenEmpty, 'empty')]);
  }
}

/** Takes, for each column's heading, the function that gives a row's cell. */
export function table(rows, columns, heading = text => text) {
  const row = (tag, cell) => element('tr', Object.entries(columns).map(column => element(tag, cell(...column))));
  return rows.length === 0
    ? []
    : [element('table', [row('th', text => heading(text)), ...rows.map(each => row('td', (_, cell) => cell(each)))])];
}
