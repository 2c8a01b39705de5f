// The menu of stored runs, and the dialog that starts a new one.

import { get, paced, post } from "./api.js";
import { $, setOptions, setText } from "./dom.js";
import { update, view, watch } from "./view.js";

async function fetchRuns() {
  const runs = await get("runs");
  const label = (run) => {
    const earlier = run.current ? "" : ` (${new Date(run.created).toLocaleTimeString()})`;
    return `${run.name} · seed ${run.seed} · ${run.scheme} · ${run.precoder}${earlier}`;
  };
  setOptions($("runs"), runs.map((run) => [run.current ? "" : run.id, label(run)]));
  if (!runs.some((run) => run.id === view.pastRun)) update({ pastRun: null });
  $("runs").value = view.pastRun ?? "";
  $("runs").hidden = !runs.length;
}

function refuse(message) {
  setText("run-refusal", message);
  $("run-refusal").hidden = !message;
}

async function openDialog() {
  const fields = $("run-form").elements;
  refuse("");
  const presets = await get("presets").catch((error) => refuse(error.message));
  const again = [["", "The one that the network was started with"]];
  setOptions(fields.preset, [...again, ...(presets ?? []).map(({ name, meaning }) => [name, `${name}: ${meaning}`])]);
  fields.seed.value = ((view.run?.seed ?? -1) + 1) % 1e15;
  fields.rival.checked = Boolean(view.run?.scenario.pilots.baseline);
  $("run-dialog").showModal();
}

async function start(event) {
  event.preventDefault();
  const { preset, seed, scheme, precoder, rival } = Object.fromEntries(new FormData(event.target));
  const methods = { scheme: scheme || null, precoder: precoder || null };
  try {
    await post("runs", { preset: preset || null, seed: Number(seed), ...methods, rival: Boolean(rival) });
    $("run-dialog").close();
    update({ pastRun: null });
  } catch (error) {
    refuse(error.message);
  }
}

export function startRuns() {
  const refresh = paced(fetchRuns, 0);
  let current;
  watch(["live"], () => {
    if (view.live.status.run !== current) refresh();
    current = view.live.status.run;
  });
  $("runs").onchange = (event) => update({ pastRun: event.target.value || null });
  $("new-run").onclick = openDialog;
  $("run-cancel").onclick = () => $("run-dialog").close();
  $("run-form").onsubmit = start;
}
