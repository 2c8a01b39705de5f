// What all the canvases share: the theme's colours, sharp pixels, and round numbers.

import { update, watch } from "./view.js";

const NAMES = [
  "card", "ground", "road", "building", "wall", "line", "grid", "ink", "muted", "idle", "served", "sensed", "lost", "good",
];

export const colour = {};

export function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  const style = getComputedStyle(document.documentElement);
  for (const name of NAMES) colour[name] = style.getPropertyValue(`--${name}`).trim();
  update({ theme });
}

/** A theme colour at an opacity from 0 to 1. */
export const faded = (hex, opacity) => hex + Math.round(255 * opacity).toString(16).padStart(2, "0");

export const font = (weight = 400, size = 11) => `${weight} ${size}px Inter, system-ui, sans-serif`;

/**
 * Have `draw(pen, width, height)` paint a canvas, in CSS pixels, whenever its size or the theme
 * changes. Returns a function that asks for a repaint.
 */
export function painter(canvas, draw) {
  let asked = false;
  function paint() {
    asked = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width || !height) return;
    const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== columns || canvas.height !== rows) {
      Object.assign(canvas, { width: columns, height: rows });
    }
    const pen = canvas.getContext("2d");
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: font(), lineJoin: "round", textBaseline: "middle" });
    draw(pen, width, height);
  }
  function repaint() {
    if (!asked) requestAnimationFrame(paint);
    asked = true;
  }
  new ResizeObserver(repaint).observe(canvas);
  watch(["theme"], repaint);
  return repaint;
}

/** Begin a path through the points. A null lifts the pen. */
export function trace(pen, points) {
  pen.beginPath();
  let down = false;
  for (const point of points) {
    if (point) pen[down ? "lineTo" : "moveTo"](...point);
    down = Boolean(point);
  }
}

export function stroke(pen, style, width = 1, dash = []) {
  Object.assign(pen, { strokeStyle: style, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
}

export function fill(pen, style) {
  pen.fillStyle = style;
  pen.fill();
}

export function write(pen, text, x, y, align = "center", style = colour.muted) {
  Object.assign(pen, { textAlign: align, fillStyle: style });
  pen.fillText(text, x, y);
}

/**
 * Returns a function that writes a label with a halo, and says whether it did. Unless forced, it
 * leaves out one that would cover an earlier label or one of the `marks`.
 */
export function labeller(pen, halo, marks) {
  const taken = marks.map(([x, y]) => ({ x, y, half: 5 }));
  return (text, [x, y], style, forced = false) => {
    const half = pen.measureText(text).width / 2 + 3;
    const covers = (other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 13;
    if (!forced && taken.some(covers)) return false;
    taken.push({ x, y, half });
    Object.assign(pen, { textAlign: "center", strokeStyle: halo, lineWidth: 3 });
    pen.setLineDash([]);
    pen.strokeText(text, x, y);
    write(pen, text, x, y, "center", style);
    return true;
  };
}

/** The smallest of 1, 2 or 5 times a power of ten that is at least `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * 0.999);
}

/** At most about `most` round numbers from `low` to `high`. */
export function ticks(low, high, most) {
  if (!(high > low)) return [];
  const step = roundStep((high - low) / Math.max(1, most));
  const values = [];
  for (let index = Math.ceil(low / step); index * step <= high + step * 1e-9; index++) {
    values.push(Number((index * step).toPrecision(12)));
  }
  return values;
}

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
