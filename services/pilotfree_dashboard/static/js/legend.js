import { painter } from "./canvas.js";
import { $ } from "./dom.js";
import {
  drawAp, drawBlocked, drawBody, drawBuilding, drawClutter, drawCorners, drawDoubt, drawEstimate, drawLeg, drawLobe,
  drawMeasured, drawReflection, drawRing, drawUser,
} from "./glyphs.js";
import { features, watch } from "./view.js";

const MIDDLE = [12, 10];
const around = (point) => Array.from({ length: 32 }, (_, step) => point((step * Math.PI) / 16));
const oval = around((turn) => [12 + 11 * Math.cos(turn), 10 + 5 * Math.sin(turn)]);
const drop = around((turn) => [12 - 11 * Math.cos(turn), 10 + 6 * Math.sin(turn) * Math.sin(turn / 2)]);
const box = (x, y) => [[12 - x, 10 - y], [12 + x, 10 - y], [12 + x, 10 + y], [12 - x, 10 + y]];

// A label, its symbol, and the feature that a run needs in order to show it.
const ENTRIES = [
  ["User served", (pen) => drawUser(pen, MIDDLE, "served", 5)],
  ["waiting", (pen) => drawUser(pen, MIDDLE, "waiting", 5), "waiting"],
  ["sensed", (pen) => drawUser(pen, MIDDLE, "sensed", 5), "radar"],
  ["idle", (pen) => drawUser(pen, MIDDLE, "idle", 5)],
  ["lost", (pen) => drawUser(pen, MIDDLE, "lost", 5), "tracks"],
  ["in doubt", (pen) => drawDoubt(pen, MIDDLE), "doubtful"],
  ["just sensed", (pen) => drawRing(pen, MIDDLE, 8), "radar"],
  ["first pilot", (pen) => drawRing(pen, MIDDLE, 8), "onlySoundings"],
  ["just sounded", (pen) => drawCorners(pen, MIDDLE, 7), "soundings"],
  ["just reported", (pen) => drawCorners(pen, MIDDLE, 7), "sweeps"],
  ["Estimate ±3σ", (pen) => drawEstimate(pen, MIDDLE, oval), "tracks"],
  ["AP transmitting", (pen) => drawAp(pen, MIDDLE, "transmitting", 6)],
  ["listening", (pen) => drawAp(pen, MIDDLE, "listening", 6), "tracks"],
  ["idle", (pen) => drawAp(pen, MIDDLE, "idle", 6)],
  ["down", (pen) => drawAp(pen, MIDDLE, "down", 6)],
  ["Data beam", (pen) => drawLobe(pen, drop, "data")],
  ["Radar beam", (pen) => drawLobe(pen, drop, "sensing"), "radar"],
  ["Radar out", (pen) => drawLeg(pen, [1, 10], [23, 10], false), "radar"],
  ["echo back", (pen) => drawLeg(pen, [1, 10], [23, 10], true), "radar"],
  ["Pilot heard", (pen) => drawLeg(pen, [1, 10], [23, 10], true), "onlySoundings"],
  ["Sounded link", (pen) => drawMeasured(pen, [1, 10], [23, 10]), "soundings"],
  ["Reported beam", (pen) => drawMeasured(pen, [1, 10], [23, 10]), "sweeps"],
  ["Reflected path", (pen) => drawReflection(pen, [1, 15], [12, 5], [23, 15], true), "buildings"],
  ["Blocked link", (pen) => drawBlocked(pen, [1, 10], [23, 10], MIDDLE), "blockage"],
  ["Other vehicle", (pen) => drawBody(pen, box(8, 3.5), false), "bodies"],
  ["Building", (pen) => drawBuilding(pen, box(8, 6)), "buildings"],
  ["Clutter", (pen) => drawClutter(pen, [[7, 12], [12, 7], [17, 11]]), "clutter"],
];

export function startLegend() {
  for (const [label, draw, needs] of ENTRIES) {
    const canvas = document.createElement("canvas");
    const item = document.createElement("li");
    item.append(canvas, label);
    $("legend").append(item);
    painter(canvas, draw);
    item.hidden = Boolean(needs);
    if (needs) watch(["run"], () => (item.hidden = !features()[needs]));
  }
}
