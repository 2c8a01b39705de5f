// The dialog that starts a new run. It opens with all the choices that made the run on show.

import { get, post } from "./api.js";
import { $, setOptions, setText, toast } from "./dom.js";
import { plain } from "./format.js";
import { filesOf } from "./notices.js";
import { update, view, watch } from "./view.js";

const fields = $("run-form").elements;
const CHOICES = ["preset", "seed", "epochs", "source", "sounding_policy", "interval_ms", "scheme", "precoder"];
const RIVAL_KEY = /^\s*pilots\s*\.\s*baseline\s*=/im;

let presets = [];
let starting = false;

function refuse(message) {
  setText("run-refusal", plain(message));
  $("run-refusal").hidden = !message;
  if (message) $("run-start").scrollIntoView({ block: "nearest" });
}

function describePreset() {
  const preset = presets.find(({ name }) => name === fields.preset.value);
  setText("preset-meaning", preset?.meaning ?? "The scenario that the network was started with, its files and plug-ins included.");
}

function describeFate() {
  const status = view.live?.status;
  const over = ["finished", "failed"].includes(status?.state);
  const fate = `The current run ${over ? "" : "stops, and "}stays in the list of runs.`;
  setText("run-fate", status?.run ? `${fate} ${filesOf(status)}` : "");
}

/** A choice that the others make idle is greyed out, and is not sent. */
function greyOut() {
  const source = fields.source.value;
  fields.sounding_policy.disabled = source === "radar";
  fields.interval_ms.disabled = source === "radar" || fields.sounding_policy.value === "adaptive";
  fields.scheme.disabled = source === "pilots" || source === "codebook";
}

function fill(run) {
  setOptions(fields.preset, [["", "The network's own"], ...presets.map(({ name }) => [name, name])]);
  for (const name of CHOICES) fields[name].value = run?.request[name] ?? "";
  fields.set.value = run?.request.set.join("\n") ?? "";
  fields.rival.checked = Boolean(run?.scenario.pilots.baseline);
  greyOut();
  describePreset();
  describeFate();
  refuse("");
}

async function open() {
  try {
    presets = await get("presets");
    const id = view.pastRun ?? (await get("status")).run;
    const run = id && (await get(`runs/${id}`));
    if ($("run-dialog").open) return;
    fill(run);
    $("run-dialog").showModal();
  } catch (error) {
    toast(error.message);
  }
}

function request() {
  const chosen = ({ value, disabled }) => (!disabled && value.trim()) || null;
  const number = (field) => chosen(field) && Number(chosen(field));
  const lines = fields.set.value.split("\n").map((line) => line.trim());
  // An empty box does not contradict a key that was typed.
  const leftToKeys = !fields.rival.checked && RIVAL_KEY.test(fields.set.value);
  return {
    preset: chosen(fields.preset),
    seed: number(fields.seed),
    epochs: number(fields.epochs),
    source: chosen(fields.source),
    sounding_policy: chosen(fields.sounding_policy),
    interval_ms: number(fields.interval_ms),
    scheme: chosen(fields.scheme),
    precoder: chosen(fields.precoder),
    rival: leftToKeys ? null : fields.rival.checked,
    set: lines.filter((line) => line && !line.startsWith("#")),
  };
}

/** The second half of a double click on Start must not land on what lay under the dialog. */
function absorbSecondClick() {
  const absorb = (event) => {
    if (event.detail < 2) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", absorb, { capture: true, once: true });
}

function setStarting(busy) {
  starting = busy;
  $("run-start").setAttribute("aria-disabled", busy);
  setText("run-start", busy ? "Starting…" : "Start");
}

async function start(event) {
  event.preventDefault();
  if (starting || !$("run-dialog").open) return;
  setStarting(true);
  refuse("");
  try {
    await post("runs", request());
    $("run-dialog").close();
    absorbSecondClick();
    update({ pastRun: null, pinned: null });
  } catch (error) {
    if ($("run-dialog").open) refuse(error.message);
    else toast(error.message);
  }
  setStarting(false);
}

export function startNewRun() {
  watch(["live"], () => $("run-dialog").open && describeFate());
  fields.preset.onchange = describePreset;
  fields.source.onchange = fields.sounding_policy.onchange = greyOut;
  $("new-run").onclick = open;
  $("run-cancel").onclick = () => $("run-dialog").close();
  $("run-form").onsubmit = start;
}
