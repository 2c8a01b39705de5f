import { painter } from "./canvas.js";
import { $ } from "./dom.js";
import { drawAp, drawEstimate, drawLeg, drawLobe, drawRing, drawUser } from "./glyphs.js";

const MIDDLE = [12, 10];
const around = (point) => Array.from({ length: 32 }, (_, step) => point((step * Math.PI) / 16));
const oval = around((turn) => [12 + 11 * Math.cos(turn), 10 + 5 * Math.sin(turn)]);
const drop = around((turn) => [12 - 11 * Math.cos(turn), 10 + 6 * Math.sin(turn) * Math.sin(turn / 2)]);

const ENTRIES = [
  ["User served", (pen) => drawUser(pen, MIDDLE, "served", 5)],
  ["sensed", (pen) => drawUser(pen, MIDDLE, "sensed", 5)],
  ["idle", (pen) => drawUser(pen, MIDDLE, "idle", 5)],
  ["lost", (pen) => drawUser(pen, MIDDLE, "lost", 5)],
  ["just sensed", (pen) => drawRing(pen, MIDDLE, 8)],
  ["Estimate ±3σ", (pen) => drawEstimate(pen, MIDDLE, oval)],
  ["AP transmitting", (pen) => drawAp(pen, MIDDLE, "transmitting", 6)],
  ["listening", (pen) => drawAp(pen, MIDDLE, "listening", 6)],
  ["idle", (pen) => drawAp(pen, MIDDLE, "idle", 6)],
  ["down", (pen) => drawAp(pen, MIDDLE, "down", 6)],
  ["Data beam", (pen) => drawLobe(pen, drop, "data")],
  ["Radar beam", (pen) => drawLobe(pen, drop, "sensing")],
  ["Radar out", (pen) => drawLeg(pen, [1, 10], [23, 10], false)],
  ["echo back", (pen) => drawLeg(pen, [1, 10], [23, 10], true)],
];

export function startLegend() {
  for (const [label, draw] of ENTRIES) {
    const canvas = document.createElement("canvas");
    const item = document.createElement("li");
    item.append(canvas, label);
    $("legend").append(item);
    painter(canvas, draw);
  }
}
