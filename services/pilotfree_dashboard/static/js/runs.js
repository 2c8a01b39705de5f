// The menu of stored runs.

import { get, paced } from "./api.js";
import { $, setOptions } from "./dom.js";
import { update, view, watch } from "./view.js";

function label(run) {
  const began = new Date(run.created).toLocaleTimeString(undefined, { hourCycle: "h23" });
  return `${run.name} · seed ${run.seed} · ${run.source === "radar" ? run.scheme : run.source} · ${run.precoder}${run.current ? "" : ` (${began})`}`;
}

async function fetchRuns() {
  const runs = await get("runs");
  setOptions($("runs"), runs.map((run) => [run.current ? "" : run.id, label(run)]));
  $("runs").value = view.pastRun ?? "";
  $("runs").hidden = !runs.length;
}

export function startRuns() {
  const refresh = paced(fetchRuns, 0);
  let current;
  watch(["live"], () => {
    if (view.live.status.run !== current) refresh();
    current = view.live.status.run;
  });
  watch(["pastRun"], () => ($("runs").value = view.pastRun ?? ""));
  $("runs").onchange = (event) => update({ pastRun: event.target.value || null });
}
