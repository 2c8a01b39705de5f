// The run's state, its controls, and the headline figures.

import { $, command, setPill, setText } from "./dom.js";
import { fixed, percent, plain, rounded, scaled } from "./format.js";
import { steerable, view, watch } from "./view.js";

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

function showFigures() {
  const { figures } = view.status;
  const begun = view.run && view.status.epoch > 0;
  // A run from before there were net figures still has its SE while served.
  const gross = (se) => (se == null ? "" : `${fixed(se, 2)} while served`);
  const instead = {
    se_net: gross(figures.se_mean),
    se_net_pilots: begun && !view.run.scenario.pilots.baseline ? "not scored: see New run" : "",
    se_net_perfect_csi: gross(figures.se_perfect_csi_mean),
  };
  for (const [system, note] of Object.entries(instead)) {
    const mean = figures[`${system}_mean`];
    setText(`${system}-mean`, fixed(mean, 2));
    $(`${system}-mean`).dataset.unit = mean == null ? "" : "bit/s/Hz";
    setText(`${system}-detail`, mean == null ? note : `5th percentile ${fixed(figures[`${system}_p5`], 2)}`);
  }
  setText("radar-airtime", percent(figures.radar_airtime_fraction));
  setText("sensing-share", `in ${percent(figures.sensing_fraction)} of user-epochs`);
  setText("fronthaul-rate", scaled(figures.fronthaul_bps, "bit/s"));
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
  $("assumptions").onclick = () => $("assumptions-dialog").showModal();

  $("pause").onclick = () => command(view.status.paused ? "control/resume" : "control/pause");
  $("step").onclick = () => command("control/step", { epochs: 1 });
  $("speed").onchange = ({ target }) => command("control/speed", { speed: target.value ? Number(target.value) : null });
}
