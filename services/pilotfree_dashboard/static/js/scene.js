// Draws one moment of the network through a camera.

import { boxAround, clamp, colour, faded, font, labeller, roundStep, stroke, ticks, trace, write } from "./canvas.js";
import { count, shortened } from "./format.js";
import { drawAp, drawDoubt, drawEstimate, drawLeg, drawLobe, drawRing, drawUser, standing } from "./glyphs.js";
import { heading, outline } from "./pattern.js";
import { drawSoundings } from "./soundings.js";
import { drawBuildings, drawLinks, drawRoadside, drawVehicles } from "./surroundings.js";
import { features, tracked, view } from "./view.js";

const LANE_M = 3.7;
const LEAST_RADIUS_PX = 4; // a known y has no uncertainty, but the band must have a thickness

export function drawRoad(pen, camera, leastWidth) {
  pen.save();
  pen.lineCap = "round";
  trace(pen, view.run.road_m.flatMap((path) => [...path.map((point) => camera.toPixels(point)), null]));
  stroke(pen, colour.road, Math.max(leastWidth, 1.5 * LANE_M * camera.scaleY));
  pen.restore();
}

function drawGrid(pen, camera) {
  const { width, height } = camera;
  const [left, right] = [0, width].map((x) => camera.toMetres([x, 0])[0]);
  for (const metres of ticks(left, right, width / 110)) {
    const x = Math.round(camera.toPixels([metres, 0])[0]) + 0.5;
    trace(pen, [[x, 0], [x, height]]);
    stroke(pen, colour.grid);
    const text = `${count(metres)} m`;
    if (x + 4 + pen.measureText(text).width < width) write(pen, text, x + 4, 11, "left");
  }
}

/** Returns the box that it takes. */
function drawScale(pen, camera) {
  const metres = roundStep(35 / camera.scaleX);
  const [x, y] = [14, camera.height - 12];
  const end = x + metres * camera.scaleX;
  trace(pen, [[x, y - 4], [x, y], [end, y], [end, y - 4]]);
  stroke(pen, colour.muted);
  const stretch = camera.scaleY / camera.scaleX;
  const note = Math.abs(stretch - 1) > 0.05 ? `; across the road, ${stretch.toFixed(1)}× this scale` : "";
  const text = `${count(metres)} m${note}`;
  write(pen, text, end + 6, y - 2, "left");
  return { left: 0, right: end + 8 + pen.measureText(text).width, top: y - 10, bottom: camera.height };
}

/**
 * A user's strongest beam is drawn long enough to reach them, and their other beams in proportion
 * to their amplitude. So lengths compare among one user's beams, and not between users.
 */
function drawBeams(pen, camera, beams, users) {
  const strongest = new Map();
  for (const beam of beams) {
    if (beam.power_w > (strongest.get(beam.user)?.power_w ?? 0)) strongest.set(beam.user, beam);
  }
  const { tracks } = features(); // without them, an estimate is only a coarse place
  const faint = clamp(1.5 / users.size, 0.12, 0.35);
  for (const beam of beams) {
    const [target, top] = [users.get(beam.user)?.[tracks ? "position_m" : "true_position_m"], strongest.get(beam.user)];
    if (!target || !top) continue;
    const site = view.run.sites[beam.ap];
    const [x, y] = site.position_m;
    const [topX, topY] = view.run.sites[top.ap].position_m;
    const reach = Math.min(150, Math.hypot(target[0] - topX, target[1] - topY));
    const length = reach * Math.sqrt(beam.power_w / top.power_w);
    if (!camera.sees(camera.toPixels([x, y]), length * camera.scaleY)) continue;
    // Beams are stored once a round. In between, a data beam turns with the estimate that aims it.
    const turn = tracks && beam.kind === "data" ? heading(site, target) - heading(site, beam.aim_m) : 0;
    const points = outline(beam, site).map(([direction, share]) =>
      camera.toPixels([x + length * share * Math.sin(direction + turn), y + length * share * Math.cos(direction + turn)]));
    drawLobe(pen, points, beam.kind, beam.user === view.user ? 1 : faint);
  }
}

/** Of other users' bursts, only a ring and faint paths are drawn, or dense traffic would hide all. */
function drawBurst(pen, camera, burst, opacity, users) {
  const site = (ap) => camera.toPixels(view.run.sites[ap].position_m);
  pen.globalAlpha = opacity;
  drawBeams(pen, camera, burst.beams.filter((beam) => beam.user === view.user), users);
  const drawn = new Set();
  for (const path of burst.paths) {
    if (!users.has(path.user)) continue;
    const target = camera.toPixels(users.get(path.user).true_position_m);
    pen.globalAlpha = path.user === view.user ? opacity : 0.3 * opacity;
    for (const [ap, echo] of [[path.tx, false], [path.rx, true]]) {
      const leg = `${ap} ${echo} ${path.user}`;
      if (ap != null && !drawn.has(leg)) drawLeg(pen, site(ap), target, echo);
      drawn.add(leg);
    }
  }
  pen.globalAlpha = opacity;
  for (const id of burst.users) {
    if (users.has(id)) drawRing(pen, camera.toPixels(users.get(id).true_position_m), 13);
  }
  pen.globalAlpha = 1;
}

/** The 3σ ellipse of a position estimate, in pixels. */
function ellipse(camera, user) {
  const [[xx, xy], [, yy]] = user.position_covariance_m2;
  const { scaleX, scaleY } = camera;
  const [a, b, c] = [xx * scaleX ** 2, -xy * scaleX * scaleY, yy * scaleY ** 2];
  const spread = Math.hypot((a - c) / 2, b);
  const [long, short] = [spread, -spread].map((part) =>
    Math.max(LEAST_RADIUS_PX, 3 * Math.sqrt(Math.max(0, (a + c) / 2 + part))));
  const tilt = Math.atan2(2 * b, a - c) / 2;
  const [x, y] = camera.toPixels(user.position_m);
  return Array.from({ length: 48 }, (_, step) => {
    const [u, v] = [long * Math.cos((step * Math.PI) / 24), short * Math.sin((step * Math.PI) / 24)];
    return [x + u * Math.cos(tilt) - v * Math.sin(tilt), y + u * Math.sin(tilt) + v * Math.cos(tilt)];
  });
}

/** Symbols shrink when the APs would crowd each other. */
export function apSize(camera, most) {
  const { bounds, scaleX } = camera;
  const { length } = view.run.sites;
  const apart = Math.max(Math.max(bounds.width, bounds.height) / length, bounds.strip ? 0 : Math.sqrt((bounds.width * bounds.height) / length) / 2);
  return clamp(0.4 * apart * scaleX, 2, most);
}

/**
 * `users` maps ids to users; `bursts` holds [burst, opacity] pairs; `timeS` is the moment drawn;
 * `covered` holds the boxes of the canvas that something else lies over.
 */
export function drawScene(pen, camera, users, bursts, timeS, covered) {
  drawBuildings(pen, camera);
  if (!view.run.buildings_m.length) drawGrid(pen, camera);
  drawRoad(pen, camera, 9);
  drawRoadside(pen, camera);
  const beams = view.frame.beams.filter((beam) => beam.kind === "data" && users.get(beam.user)?.waiting === false);
  drawBeams(pen, camera, beams, users);
  drawVehicles(pen, camera, timeS);
  drawLinks(pen, camera, users, beams);
  drawSoundings(pen, camera, users);
  for (const [burst, opacity] of bursts) drawBurst(pen, camera, burst, opacity, users);

  const userAt = (user) => camera.toPixels(user.true_position_m);
  const apAt = (ap) => camera.toPixels(view.run.sites[ap.id].position_m);
  const seenUsers = [...users.values()].filter((user) => camera.sees(userAt(user)));
  const seenAps = view.frame.aps.filter((ap) => camera.sees(apAt(ap)));
  const size = apSize(camera, 8);
  const own = bursts.filter(([burst]) => features().radar && burst.users.includes(view.user));
  const listeners = new Set(own.flatMap(([burst]) => burst.receivers));
  const doubts = seenUsers.filter((user) => user.doubtful && features().radar).map(userAt).map(([x, y]) => [x + 12, y - 10]);

  for (const user of [...users.values()].filter(tracked)) drawEstimate(pen, camera.toPixels(user.position_m), ellipse(camera, user));
  for (const user of seenUsers) drawUser(pen, userAt(user), standing(user));
  for (const at of doubts) drawDoubt(pen, at);
  for (const ap of seenAps) drawAp(pen, apAt(ap), listeners.has(ap.id) && ap.role !== "down" ? "listening" : ap.role, size);

  const marks = [...seenUsers.map(userAt), ...doubts].map((at) => boxAround(at, 7)).concat(seenAps.map((ap) => boxAround(apAt(ap), size)));
  const gridLabels = view.run.buildings_m.length ? [] : [{ left: 0, right: camera.width, top: 0, bottom: 18 }];
  drawLabels(pen, camera, marks, [...covered, ...gridLabels, drawScale(pen, camera)], [
    ...seenUsers.map((user) => ({ text: `User ${shortened(user.id, 16)}`, at: userAt(user), down: -24, chosen: user.id === view.user })),
    ...seenAps.filter((ap) => size > 4 || ap.id === view.ap)
      .map((ap) => ({ text: `AP ${ap.id}`, at: apAt(ap), down: 19, chosen: ap.id === view.ap })),
  ]);
}

/** Each label goes `down` from its symbol, or else to another side. The chosen ones get first pick. */
function drawLabels(pen, camera, marks, reserved, labels) {
  const canvas = { left: 0, right: camera.width, top: 0, bottom: camera.height };
  const place = labeller(pen, faded(colour.ground, 0.85), canvas, marks, reserved);
  for (const { text, at: [x, y], down, chosen } of labels.toSorted((a, b) => b.chosen - a.chosen)) {
    pen.font = chosen ? font(700, 12) : font();
    const aside = pen.measureText(text).width / 2 + 17;
    const places = [[x, y + down], [x, y - down], [x - aside, y], [x + aside, y]];
    place(text, places, chosen ? colour.ink : colour.muted, chosen);
  }
}
