// The run's state, its controls, and the headline figures.

import { $, command, setPill, setText } from "./dom.js";
import { count, fixed, percent, plain, rounded, scaled } from "./format.js";
import { NETWORKS } from "./networks.js";
import { schedule, source } from "./sources.js";
import { features, steerable, view, watch } from "./view.js";

function showState() {
  const { status, trouble } = view;
  if (trouble) setPill("state", "reconnecting", "failed");
  else if (status) setPill("state", status.state);
  document.body.classList.toggle("stale", Boolean(trouble));

  $("pause").disabled = $("step").disabled = !steerable();
  $("speed").disabled = Boolean(trouble || view.pastRun) || !status?.run; // it carries over to the next run
  $("new-run").disabled = Boolean(trouble);
  if (!status) return;
  setText("pause", status.paused ? "Resume" : "Pause");
}

let shownSpeed;

function showSpeed() {
  const speed = String(view.status.speed ?? "");
  if (speed === shownSpeed) return;
  shownSpeed = speed;
  if (![...$("speed").options].some((option) => option.value === speed)) {
    $("speed").add(new Option(`${speed}× speed`, speed));
  }
  $("speed").value = speed;
}

/** Each network's mean and 5th percentile: its throughput on the nr link, and otherwise its net SE. */
function showRates(figures, nr) {
  const begun = view.run && view.status.epoch > 0;
  // A run from before there were net figures still has its SE while served.
  const gross = (se) => (se == null ? "" : `${fixed(se, 2)} while served`);
  const instead = {
    se_net: gross(figures.se_mean),
    se_net_pilots: begun && !view.run.scenario.pilots.baseline ? "not scored: see New run" : "",
    se_net_perfect_csi: gross(figures.se_perfect_csi_mean),
  };
  const written = (value) => (nr ? rounded(value) : fixed(value, 2));
  for (const { tag } of NETWORKS) {
    const system = `se_net${tag}`;
    const stem = nr ? `throughput${tag}_mbps` : system;
    const mean = figures[`${stem}_mean`];
    setText(`${system}-mean`, written(mean));
    $(`${system}-mean`).dataset.unit = mean == null ? "" : nr ? "Mbit/s" : "bit/s/Hz";
    setText(`${system}-detail`, mean == null ? instead[system] : `5th percentile ${written(figures[`${stem}_p5`])}`);
  }
  setText("rate-title", `${nr ? "Throughput" : "Net SE"}, ${source().network}`);
  $("rate").title = `${nr ? "Delivered bits" : "Spectral efficiency (SE)"} over all the time in which users ask for data, after every overhead`;
}

function showFiles(figures, nr) {
  for (const { name, tag } of NETWORKS) {
    const [median, late] = ["p50", "p95"].map((level) => figures[`file_time${tag}_ms_${level}`]);
    const dropped = figures[`dropped${tag}_bytes`];
    $(`${name}-files`).hidden = !nr || median == null;
    setText(`${name}-files`, `median file ${rounded(median, "ms")}\n95 % within ${rounded(late, "ms")}`);
    $(`${name}-dropped`).hidden = !dropped;
    setText(`${name}-dropped`, dropped ? `${percent(dropped / figures.offered_bytes)} dropped: ${scaled(dropped, "B")}` : "");
  }
}

function showFronthaul(figures, nr) {
  const control = scaled(figures.fronthaul_bps, "bit/s");
  setText("fronthaul-title", nr ? "Fronthaul payload" : "Fronthaul control");
  setText("fronthaul-rate", nr ? scaled(figures.fronthaul_payload_bps, "bit/s") : control);
  setText("fronthaul-detail", nr ? `plus control: ${control}` : "users' data not counted");
  $("fronthaul").title = nr
    ? "Users' data, once for each serving AP, and the plans and reports on all links"
    : "Plans and reports on all links, both ways. The users' data, which is far more, is not counted";
}

function showSoundings(figures) {
  const { measures, sweeps, radar } = features();
  $("radar-figure").hidden = Boolean(measures);
  $("sounding-figure").hidden = !measures;
  if (!measures) return;
  setText("sounding-title", sweeps ? "Reports per user" : "Soundings per user");
  setText("sounding-rate", rounded(figures.soundings_per_user_s, "/s"));
  setText("sounding-count", `${count(figures.soundings ?? 0)} in all`);
  setText("sounding-radar", radar ? `radar air time ${percent(figures.radar_airtime_fraction)}` : "no radar");
}

function showSource() {
  setText("source-title", source().title);
  setText("source-text", `${source().text} ${schedule()}`);
}

function showFigures() {
  const { figures } = view.status;
  for (const show of [showRates, showFiles, showFronthaul]) show(figures, Boolean(features().nr));
  showSoundings(figures);
  setText("radar-airtime", percent(figures.radar_airtime_fraction));
  setText("sensing-share", `in ${percent(figures.sensing_fraction)} of user-epochs`);
  setText("real-time", figures.real_time_factor == null ? "–" : `${rounded(figures.real_time_factor)}×`);
}

function showAssumptions() {
  const items = (view.run?.idealisations ?? []).map(({ name, meaning }) =>
    Object.assign(document.createElement("li"), { textContent: plain(meaning), title: name }));
  $("idealisations").replaceChildren(...items);
  setText("idealisation-count", view.run ? String(items.length) : "–");
  const switches = Object.entries(view.run?.assumptions ?? {}).filter(([name]) => name.includes("."));
  setText("switches", switches.map(([key, value]) => `${key} = ${value ?? "default"}`).join(" · "));
  $("assumptions").disabled = !view.run;
}

export function startHeader() {
  watch(["status", "trouble", "pastRun"], () => {
    showState();
    if (!view.status) return;
    showSpeed();
    showFigures();
  });
  watch(["run"], showAssumptions);
  watch(["run"], showSource);
  showSource();
  $("assumptions").onclick = () => $("assumptions-dialog").showModal();

  $("pause").onclick = () => command(view.status.paused ? "control/resume" : "control/pause");
  $("step").onclick = () => command("control/step", { epochs: 1 });
  $("speed").onchange = ({ target }) => command("control/speed", { speed: target.value ? Number(target.value) : null });
}
