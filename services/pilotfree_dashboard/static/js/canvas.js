// What all the canvases share: the theme's colours, sharp pixels, and round numbers.

import { update, watch } from "./view.js";

const NAMES = [
  "card", "ground", "road", "building", "wall", "line", "grid", "ink", "muted", "idle", "served", "sensed", "sounded",
  "lost", "good",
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

/** The box that reaches `across` and `up` either side of a point. */
export const boxAround = ([x, y], across, up = across) => ({ left: x - across, right: x + across, top: y - up, bottom: y + up });

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const within = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;

/**
 * Returns a function that writes a label with a halo, at the first of some places where it lies
 * within `bounds` and covers no earlier label, nor any of the boxes in `reserved` and `marks`.
 * With no such place it is left out; but one that is `needed` may then cover a mark.
 */
export function labeller(pen, halo, bounds, marks, reserved = []) {
  const taken = [...reserved];
  return (text, places, style, needed = false) => {
    const boxAt = (place) => boxAround(place, pen.measureText(text).width / 2 + 2, 7);
    const clearOf = (boxes) => (place) => within(boxAt(place), bounds) && !boxes.some((box) => overlap(box, boxAt(place)));
    const free = places.filter(clearOf(taken));
    const place = free.find(clearOf(marks)) ?? (needed && free[0]);
    if (!place) return;
    taken.push(boxAt(place));
    Object.assign(pen, { textAlign: "center", strokeStyle: halo, lineWidth: 3 });
    pen.setLineDash([]);
    pen.strokeText(text, ...place);
    write(pen, text, ...place, "center", style);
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
