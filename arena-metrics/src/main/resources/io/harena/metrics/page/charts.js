// The last five minutes.

import {byId, bytes, clock, count} from './format.js';

const MIN_SPAN_SECONDS = 30;

/** Six times the period of the samples. */
const GAP_MILLIS = 3000;

const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

let history = null;

/** Draws the service's pressure as a band along the top, refusals as ticks under it, and reclaims below. */
function drawEvents(plot) {
  const {ctx, bbox} = plot;
  const {servicePressure: pressure, reclaimedBytes, refusals} = history;
  const [times] = plot.data;
  const tick = 9 * devicePixelRatio;
  ctx.save();
  for (let i = 1; i < times.length; i++) {
    const from = Math.round(plot.valToPos(times[i - 1], 'x', true));
    const width = Math.round(plot.valToPos(times[i], 'x', true)) - from;
    if (pressure[i] > 0 && pressure[i - 1] != null) {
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
  {draw: [plot => history && drawEvents(plot)]});
const rate = chart('rate', 140, count, [line('allocations/s', 'used')]);
const reclaimed = chart('reclaimed', 140, bytes,
  [line('freed', 'reclaim', {paths: uPlot.paths.bars({size: [0.7, 8]}), width: 0, fill: () => colour('reclaim')})]);

/** Adds an empty sample wherever the JVM took none for a while, so that no line is drawn across. */
function withGaps(columns) {
  const {millis} = columns;
  const endsGap = i => i > 0 && millis[i] - millis[i - 1] > GAP_MILLIS;
  return Object.fromEntries(Object.entries(columns).map(([name, values]) =>
    [name, values.flatMap((value, i) => (endsGap(i) ? [name === 'millis' ? value - 1 : null, value] : [value]))]));
}

export function showCharts(now) {
  history = withGaps(now.history);
  const times = history.millis.map(millis => millis / 1000);
  // A limit far above the data would flatten it, so it is drawn only once it is in sight.
  const limit = now.limitBytes <= 8 * Math.max(...history.heldBytes) ? now.limitBytes : null;
  memory.setData([times, history.heldBytes, history.usedBytes, times.map(() => limit)]);
  rate.setData([times, history.allocationsPerSecond]);
  reclaimed.setData([times, history.reclaimedBytes]);
}
