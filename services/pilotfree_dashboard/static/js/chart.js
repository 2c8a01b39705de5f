// Axes, and a time chart drawn on them.

import { colour, faded, fill, stroke, ticks, trace, write } from "./canvas.js";

const label = (value) => String(Number(value.toPrecision(6))).replace("-", "−");

function decades(low, high, most) {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  const step = Math.ceil((last - first + 1) / most);
  const powers = [];
  for (let power = last; power >= first; power -= step) powers.push(10 ** power);
  return powers;
}

/**
 * Draw the axes and clip the pen to the plot. `x` and `y` are {range, unit, log}. Returns the
 * function from data to pixels, with the plot's edges as its properties.
 */
export function axes(pen, width, height, x, y) {
  const levels = (y.log ? decades : ticks)(...y.range, height / 30);
  const widest = Math.max(...levels.map((value) => pen.measureText(label(value)).width));
  const edges = { left: Math.max(36, Math.ceil(widest) + 6), right: width - 6, top: 18, bottom: height - 18 };
  const share = ({ range: [low, high], log }, value) =>
    log ? Math.log(Math.max(value, low / 10) / low) / Math.log(high / low) : (value - low) / (high - low);
  const at = (across, up) => [
    edges.left + share(x, across) * (edges.right - edges.left),
    edges.bottom - share(y, up) * (edges.bottom - edges.top),
  ];

  for (const value of levels) {
    const row = Math.round(at(0, value)[1]) + 0.5;
    trace(pen, [[edges.left, row], [edges.right, row]]);
    stroke(pen, value === 0 ? colour.line : colour.grid);
    write(pen, label(value), edges.left - 5, row, "right");
  }
  const unitLeft = edges.right - pen.measureText(x.unit).width;
  for (const value of (x.log ? decades : ticks)(...x.range, width / 55)) {
    const column = at(value, 1)[0];
    if (column + pen.measureText(label(value)).width / 2 < unitLeft - 5) write(pen, label(value), column, height - 7);
  }
  write(pen, x.unit, edges.right, height - 7, "right");
  write(pen, y.unit ?? "", 0, 7, "left");

  pen.beginPath();
  pen.rect(edges.left - 4, edges.top - 8, edges.right - edges.left + 8, edges.bottom - edges.top + 8);
  pen.clip();
  return Object.assign(at, edges);
}

/** A line through `value(point)`, broken where that is null. */
export function drawLine(pen, at, points, value, style, width = 1.5, dash = []) {
  trace(pen, points.map((point) => (value(point) == null ? null : at(point.time_s, value(point)))));
  stroke(pen, style, width, dash);
}

/** A band of `half(point)` either side of zero. */
export function drawBand(pen, at, points, half) {
  const edge = (sign) => points.map((point) => at(point.time_s, sign * half(point)));
  trace(pen, [...edge(1), ...edge(-1).reverse()]);
  fill(pen, faded(colour.served, 0.18));
}

export function drawRule(pen, at, value) {
  const row = at(0, value)[1];
  trace(pen, [[at.left, row], [at.right, row]]);
  stroke(pen, colour.sensed, 1.5, [5, 4]);
}

function drawSoundingMarks(pen, at, points) {
  const columns = points.filter((point) => point.sounded).map((point) => Math.round(at(point.time_s, 1)[0]) + 0.5);
  trace(pen, columns.flatMap((x) => [[x, at.top - 8], [x, at.top - 3], null]));
  stroke(pen, colour.sounded);
}

/** Above the plot: the user's soundings or beam reports, and its bursts. */
export function drawMarks(pen, at, points) {
  drawSoundingMarks(pen, at, points);
  let last = -Infinity;
  for (const point of points) {
    const [x] = at(point.time_s, 1);
    if (!point.sensed || x - last < 3) continue;
    last = x;
    trace(pen, [[x - 4, at.top - 8], [x + 4, at.top - 8], [x, at.top - 1]]);
    fill(pen, colour.sensed);
  }
}
