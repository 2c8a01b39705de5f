// The map's symbols, which the legend draws too. Each state has its own shape as well as its colour.

import { colour, faded, fill, font, stroke, trace, write } from "./canvas.js";

export function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function cross(pen, [x, y], size) {
  trace(pen, [[x - size, y - size], [x + size, y + size], null, [x - size, y + size], [x + size, y - size]]);
}

export function drawAp(pen, [x, y], role, size = 7) {
  if (role === "down") {
    cross(pen, [x, y], 0.75 * size);
    stroke(pen, colour.lost, size / 2.6);
    return;
  }
  const up = role === "listening" ? -size : size;
  trace(pen, [[x, y - up], [x + size, y + 0.8 * up], [x - size, y + 0.8 * up]]);
  pen.closePath();
  fill(pen, { transmitting: colour.served, listening: colour.sensed, idle: colour.ground }[role]);
  if (role === "idle") stroke(pen, colour.idle, Math.min(1.5, size / 3));
}

/** A user's state, but `waiting` while the scheduler serves others. */
export const standing = (user) => (user.state === "served" && user.waiting ? "waiting" : user.state);

/** A user's true position. */
export function drawUser(pen, [x, y], state, size = 6) {
  if (state === "sensed") {
    const reach = 1.35 * size;
    trace(pen, [[x, y - reach], [x + reach, y], [x, y + reach], [x - reach, y]]);
    pen.closePath();
  } else if (state === "lost") {
    pen.beginPath();
    pen.rect(x - 0.9 * size, y - 0.9 * size, 1.8 * size, 1.8 * size);
  } else circle(pen, [x, y], state === "idle" ? 0.8 * size : size);

  if (state === "waiting") {
    fill(pen, colour.ground);
    stroke(pen, colour.served, size / 4);
    pen.beginPath();
    pen.arc(x, y, size, Math.PI / 2, -Math.PI / 2);
    fill(pen, colour.served);
  } else if (state === "idle") {
    fill(pen, colour.ground);
    stroke(pen, colour.idle, size / 3);
  } else {
    stroke(pen, colour.ground, size / 2.5);
    fill(pen, colour[state]);
  }
}

/** Beside a user whose track may be following another vehicle. */
export function drawDoubt(pen, at) {
  circle(pen, at, 6.5);
  fill(pen, colour.lost);
  pen.save();
  pen.font = font(700, 10);
  write(pen, "?", at[0], at[1] + 0.5, "center", colour.card);
  pen.restore();
}

/** A vehicle's outline, given in pixels. */
export function drawBody(pen, corners, isUser) {
  trace(pen, corners);
  pen.closePath();
  fill(pen, isUser ? faded(colour.served, 0.25) : colour.idle);
  if (isUser) stroke(pen, colour.served, 0.75);
}

export function drawBuilding(pen, corners) {
  trace(pen, corners);
  pen.closePath();
  fill(pen, colour.building);
  stroke(pen, colour.wall);
}

export function drawClutter(pen, points, size = 2) {
  pen.beginPath();
  for (const [x, y] of points) pen.rect(x - size / 2, y - size / 2, size, size);
  fill(pen, faded(colour.muted, 0.55));
}

/** A line of sight that a vehicle shadows, crossed out at `mark`. */
export function drawBlocked(pen, from, to, mark) {
  trace(pen, [from, to]);
  stroke(pen, colour.lost, 1.25, [2, 3]);
  cross(pen, mark, 3);
  stroke(pen, colour.lost, 1.75);
}

/** A path by way of a wall. Its first leg is dashed if it meets other walls that are not drawn. */
export function drawReflection(pen, from, wall, to, straight) {
  trace(pen, [from, wall]);
  stroke(pen, colour.good, 1.5, straight ? [] : [2, 5]);
  trace(pen, [wall, to]);
  stroke(pen, colour.good, 1.5);
  circle(pen, wall, 2.5);
  fill(pen, colour.good);
}

/** Around a user who was sensed a moment ago. */
export function drawRing(pen, at, radius) {
  circle(pen, at, radius);
  stroke(pen, colour.sensed, 2);
}

/** Around a user who sounded or reported a moment ago. */
export function drawCorners(pen, [x, y], size) {
  const corner = (across, up) =>
    [[x + across * size, y + 0.4 * up * size], [x + across * size, y + up * size], [x + 0.4 * across * size, y + up * size], null];
  trace(pen, [...corner(1, 1), ...corner(1, -1), ...corner(-1, 1), ...corner(-1, -1)]);
  stroke(pen, colour.sounded, 2);
}

/** A link that a sounding measured, or the axis of a beam that a user reported. */
export function drawMeasured(pen, from, to, width = 2) {
  trace(pen, [from, to]);
  stroke(pen, colour.sounded, width, [7, 2, 2, 2]);
}

/** An estimate inside its uncertainty, which is given as an outline in pixels. */
export function drawEstimate(pen, [x, y], outline) {
  trace(pen, outline);
  pen.closePath();
  fill(pen, faded(colour.ink, 0.08));
  stroke(pen, faded(colour.ink, 0.65), 1);
  trace(pen, [[x, y - 11], [x, y + 11]]);
  stroke(pen, colour.ink, 1.5);
}

export function drawLobe(pen, outline, kind, strength = 1) {
  // Radar beams are broad, and would drown their own paths at full strength.
  const [hue, weight] = kind === "sensing" ? [colour.sensed, 0.65] : [colour.served, 1];
  trace(pen, outline);
  pen.closePath();
  fill(pen, faded(hue, 0.24 * strength * weight));
  stroke(pen, faded(hue, 0.9 * strength * weight));
}

/** One leg of a radar path: out from a transmitter, or the echo back to a listener. */
export function drawLeg(pen, from, to, echo) {
  trace(pen, [from, to]);
  stroke(pen, colour.sensed, echo ? 2.5 : 1.5, echo ? [] : [5, 4]);
}
