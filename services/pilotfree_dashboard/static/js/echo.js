// An AP's delay–Doppler map, with a ring on each path that it fitted, or the same before suppression.

import { boxAround, clamp, colour, labeller, stroke, write } from "./canvas.js";
import { axes } from "./chart.js";
import { circle } from "./glyphs.js";

// Lightness rises all along this ramp, so it reads without colour vision.
const RAMP = [[10, 18, 40], [22, 62, 120], [30, 130, 175], [130, 205, 200], [255, 250, 215]];
const LEAST_RANGE_DB = 15;
const KEY_PX = 38;

function shade(share) {
  const place = clamp(share, 0, 0.9999) * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(place));
  return [...low.map((value, channel) => value + (place % 1) * (high[channel] - value)), 255];
}

/** The outer edges of evenly spaced cells, given their centres. */
function extent(centres, scale) {
  const half = centres.length > 1 ? (centres[1] - centres[0]) / 2 : 0.5 / scale;
  return [(centres[0] - half) * scale, (centres.at(-1) + half) * scale];
}

/** Each map runs from its own median to its own peak, as its key says. */
export function drawEcho(pen, width, height, echo, before = false) {
  const map = before ? echo.before_db : echo.snr_db;
  const levels = map.flat().sort((a, b) => a - b);
  const floor = levels[levels.length >> 1];
  const peak = Math.max(levels.at(-1), floor + LEAST_RANGE_DB);

  const [columns, rows] = [echo.delay_s.length, echo.doppler_hz.length];
  const image = new ImageData(columns, rows);
  map.forEach((cells, column) => cells.forEach((level, row) => {
    image.data.set(shade((level - floor) / (peak - floor)), 4 * ((rows - 1 - row) * columns + column));
  }));
  const tile = new OffscreenCanvas(columns, rows);
  tile.getContext("2d").putImageData(image, 0, 0);

  const highest = `${peak.toFixed(0)} dB`;
  const keyEnd = width - 10 - pen.measureText(highest).width;
  const key = pen.createLinearGradient(keyEnd - KEY_PX, 0, keyEnd, 0);
  RAMP.forEach((rgb, stop) => key.addColorStop(stop / (RAMP.length - 1), `rgb(${rgb})`));
  pen.fillStyle = key;
  pen.fillRect(keyEnd - KEY_PX, 3, KEY_PX, 7);
  write(pen, `SNR ${floor.toFixed(0)}`, keyEnd - KEY_PX - 4, 7, "right");
  write(pen, highest, width - 6, 7, "right");

  const delay = { range: extent(echo.delay_s, 1e6), unit: "delay, µs" };
  const at = axes(pen, width, height, delay, { range: extent(echo.doppler_hz, 1e-3), unit: "Doppler, kHz" });
  pen.drawImage(tile, at.left, at.top, at.right - at.left, at.bottom - at.top);
  if (before) return;
  const marks = echo.paths.map((path) => at(path.delay_s * 1e6, path.doppler_hz * 1e-3));
  const label = labeller(pen, `rgb(${RAMP[0]})`, at, marks.map((mark) => boxAround(mark, 9)));
  echo.paths.forEach((path, index) => {
    const [x, y] = marks[index];
    circle(pen, [x, y], 8);
    stroke(pen, "#ffb62e", 1.5);
    const source = path.tx == null ? "pilot" : `from AP ${path.tx}`;
    const aside = pen.measureText(source).width / 2 + 12;
    label(source, [[x + aside, y], [x - aside, y], [x, y - 17], [x, y + 17]], "#ffffff");
  });
}

export function drawNoEcho(pen, width, height, why) {
  pen.fillStyle = colour.ground;
  pen.fillRect(0, 6, width, height - 12);
  write(pen, why, width / 2, height / 2);
}
