// The chosen user's history, fetched a little at a time, and its charts.

import { get, getAll, paced, userPath } from "./api.js";
import { colour, painter } from "./canvas.js";
import { axes, drawBand, drawLine, drawMarks, drawRule } from "./chart.js";
import { $, setText } from "./dom.js";
import { fixed, rounded } from "./format.js";
import { NETWORKS, strokeOf } from "./networks.js";
import { chosenUser, features, moving, tracked, view, watch } from "./view.js";

const POINTS = 400; // about this many across a chart

let held = { key: null, from: 0, to: 0, points: [] };
let net = { key: null, points: [] };
let tail = []; // the user in the frames since, so that the charts move between fetches

/** The epochs [from, to) that the charts span, and the thinning that suits them. */
function span() {
  const { run, frame } = view;
  const length = Math.min(run.epochs, Math.ceil(Number($("window").value) / run.epoch_s));
  const to = frame.epoch + 1;
  const every = Math.ceil(length / POINTS);
  return { from: Math.max(0, to - length), to, length, every, key: JSON.stringify([run.id, view.user, length]) };
}

async function fetchTrack() {
  if (view.frame?.epoch == null) return;
  const { from, to, every, key } = span();
  const carryOn = key === held.key && from >= held.from && from <= held.to;
  if (carryOn && to <= held.to) return;
  const query = { run: view.run.id, from: carryOn ? held.to : from, to, every };
  const added = await getAll(`${userPath(view.user)}/track`, "points", query);
  const kept = carryOn ? held.points.filter((point) => point.epoch >= from) : [];
  held = { key, from, to, points: kept.concat(added) };
  tail = tail.filter((point) => point.epoch >= to);
  repaint();
}

/** Net SE comes as means over windows: single epochs would show the scheduler's turns and little else. */
async function fetchNet() {
  if (view.frame?.epoch == null) return;
  const { from, to, key } = span();
  net = { key, ...(await get(`${userPath(view.user)}/net`, { run: view.run.id, from, to, limit: POINTS })) };
  repaint();
}

/** The name of a network's rate in the API: Mbit/s on the nr link, and otherwise net SE. */
const rate = (tag) => (features().nr ? `throughput${tag}_mbps` : `se_net${tag}`);

/** The means over the span, unless those in hand are of another run, user or span. */
function showMeans() {
  const means = view.frame?.epoch != null && net.key === span().key ? net.span : {};
  const { nr } = features();
  const [ours, rival, perfect] = NETWORKS.map(({ tag }) => means[rate(tag)]);
  const beside = (name, mean) => (mean == null ? name : `${name} ${nr ? rounded(mean) : fixed(mean, 2)}`);
  const se = netLogged() || !view.status?.epoch ? "Net SE, bit/s/Hz" : "SE, bit/s/Hz";
  setText("se-title", nr ? "Throughput, Mbit/s" : se);
  $("se-chart").ariaLabel = `${nr ? "Throughput" : "Spectral efficiency"} over time`;
  setText("user-se", ours == null ? "–" : beside("mean", ours));
  setText("rival-key", beside("rival", rival));
  setText("perfect-key", beside("perfect CSI", perfect));
  $("rival-key").hidden = !features().rival;
}

const netLogged = () => view.status?.figures.radar_airtime_fraction != null;

/** Paint a chart with `draw(pen, points, frameAxes)`, where `frameAxes(y)` draws its axes. */
function chart(id, draw) {
  return painter($(id), (pen, width, height) => {
    if (view.frame?.epoch == null) return;
    const { from, to, length, key } = span();
    const points = key === held.key ? [...held.points, ...tail].filter((point) => point.epoch >= from && point.epoch < to) : [];
    // Early in a run the axis is shorter, and doubles as it fills.
    let shown = length;
    while (shown / 2 >= to - from && shown > length / 4) shown /= 2;
    const time = { range: [from, from + shown].map((epoch) => epoch * view.run.epoch_s), unit: "s" };
    draw(pen, points, (y) => axes(pen, width, height, time, y));
  });
}

const largest = (values, least) => values.reduce((most, value) => Math.max(most, value ?? 0), least);

/** A first estimate is tens of metres wide, as is a track that was let go. Either may run off a chart, so that the rest can be read. */
function settled(points) {
  const found = points.filter((point) => point.fixed && !point.sensed && tracked(point));
  return found.length ? found : points;
}

function drawVariance(pen, points, frameAxes) {
  const threshold = view.run.threshold_deg2;
  const values = settled(points).map((point) => point.angle_var_deg2 ?? threshold);
  const low = values.reduce((least, value) => Math.min(least, value), threshold / 50);
  const range = [Math.max(low, threshold / 1e4) / 1.5, largest(values, threshold) * 3];
  const at = frameAxes({ range, log: true });
  if (features().radar) drawRule(pen, at, threshold);
  drawLine(pen, at, points, (point) => point.angle_var_deg2, colour.served);
  drawMarks(pen, at, points);
}

const drawError = (axis) => (pen, points, frameAxes) => {
  const error = (point) => point.position_m[axis] - point.true_position_m[axis];
  const band = (point) => 3 * point.position_std_m[axis];
  const reach = 1.1 * largest(settled(points).map((point) => Math.max(band(point), Math.abs(error(point)))), 0.1);
  const at = frameAxes({ range: [-reach, reach] });
  drawBand(pen, at, points, band);
  drawLine(pen, at, points, error, colour.served);
  drawMarks(pen, at, points);
};

/** The windows' means, with a gap wherever the user did not ask. */
function netSteps() {
  if (net.key !== span().key) return [];
  return net.points.flatMap((point, index) => {
    const end = point.time_s + net.window_s;
    const alone = !(net.points[index + 1]?.time_s < end + net.window_s / 2);
    if (alone) return [point, { ...point, time_s: end }, { time_s: end }];
    // With queues, one network may wait in a lone window while another also waits in the next.
    return features().nr ? [point, { ...point, time_s: end }] : [point];
  });
}

function drawSe(pen, points, frameAxes) {
  const [series, ours, rival, perfect] = netLogged()
    ? [netSteps(), ...NETWORKS.map(({ tag }) => rate(tag))]
    : [points, "se", null, "se_perfect_csi"];
  const top = 1.05 * largest(series.flatMap((point) => [point[ours], point[rival], point[perfect]]), 1);
  const at = frameAxes({ range: [0, top] });
  drawLine(pen, at, series, (point) => point[perfect], ...strokeOf("perfect_csi", 1.25));
  drawLine(pen, at, series, (point) => point[rival], ...strokeOf("pilots", 1.25));
  drawLine(pen, at, series, (point) => point[ours], ...strokeOf("ours", 1.25));
  drawMarks(pen, at, points);
}

const charts = [
  chart("variance-chart", drawVariance),
  chart("error-x-chart", drawError(0)),
  chart("error-y-chart", drawError(1)),
  chart("se-chart", drawSe),
];

function repaint() {
  showMeans();
  charts.forEach((repaintOne) => repaintOne());
}

export function startUserCharts() {
  const tasks = [paced(fetchTrack, 2500), paced(fetchNet, 1000)];
  const refresh = (urgent) => tasks.forEach((task) => task(urgent));
  watch(["frame", "user"], (changed) => {
    const urgent = changed.has("user") || changed.has("run") || !moving();
    if (urgent) tail = [];
    else if (chosenUser()?.epoch >= held.to) tail.push(chosenUser());
    refresh(urgent);
    repaint();
  });
  $("window").onchange = () => {
    refresh(true);
    repaint();
  };
}
