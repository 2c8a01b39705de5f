// What the page has to say in words: the run's state, that the past is on show, and one-off notes.

import { get, paced } from "./api.js";
import { $, setText } from "./dom.js";
import { count, fixed, plain } from "./format.js";
import { update, view, watch } from "./view.js";

/** Where a run's result files are, will be, or can be had. */
export function filesOf({ run, state, epoch, first_epoch: first, result_files: files }) {
  if (files?.written) return `Its result files are in ${files.folder}.`;
  if (files?.problem) return `It leaves no result files: ${plain(files.problem).replace(/\.$/, "")}.`;
  if (!epoch) return "It has done no epoch, and so has no results.";
  if (files) return `Its result files will be written to ${files.folder}.`;
  if (first > 0) return "No result files are written for it, and its first epochs are no longer stored.";
  const collect = `pilotfree collect ${run}${state === "finished" ? "" : " --partial"}`;
  return `No result files are written for it, but “${collect}” can write them while it is stored.`;
}

function howItEnded({ state, epoch, epochs }) {
  if (state === "finished") return `finished after ${count(epoch)} epochs`;
  const done = `${count(epoch)} of ${count(epochs)} epochs`;
  return state === "running" ? `has done ${done} on another network` : `${state} after ${done}`;
}

/** What the banner says, and whether it is bad news. */
function banner() {
  const { status, trouble, pastRun } = view;
  if (trouble) return [`Connection lost: ${trouble.replace(/\.$/, "")}. What you see may be out of date. Trying again…`, true];
  if (!status) return ["", false];
  if (pastRun && pastRun === status.run) return [`This is an earlier run. It ${howItEnded(status)}. ${filesOf(status)}`, false];
  if (status.state === "finished") {
    return [`Finished after ${count(status.epoch)} epochs. Drag the timeline to look back, or start a new run. ${filesOf(status)}`, false];
  }
  if (status.state === "failed") return [`The run failed: ${status.detail}`, true];
  const missing = `Only ${status.aps_connected} of ${status.aps_total} APs are connected. The run goes on without the rest.`;
  return [status.detail ?? (status.aps_connected < status.aps_total ? missing : ""), false];
}

function showBanner() {
  const [text, alarm] = banner();
  setText("banner", text);
  $("banner").hidden = !text;
  $("banner").classList.toggle("alarm", alarm);
}

function showPast() {
  const { run, status, frame, pinned, pastRun } = view;
  $("past").hidden = !run || (pinned == null && !pastRun);
  if ($("past").hidden) return;
  const seconds = (epoch) => fixed(epoch * run.epoch_s, 2, "s");
  const moment = `${seconds(frame.epoch ?? 0)}, while the run is at ${seconds(status.epoch - 1)}`;
  setText("past-text", `You are looking at the past: ${pastRun ? "an earlier run" : moment}.`);
  setText("past-leave", pastRun ? "Back to the current run" : "Back to the latest");
}

// Each note is {run, text}. It stays until it is closed, or the page leaves its run.
let notes = [];

function showNotes() {
  const shown = notes.filter((note) => note.run === (view.run?.id ?? null));
  $("notes").hidden = !shown.length;
  $("note-list").replaceChildren(...shown.map(({ text }) => Object.assign(document.createElement("li"), { textContent: text })));
}

export function addNotes(texts, run) {
  notes.push(...texts.map((text) => ({ run, text })));
  showNotes();
}

let replaced = null; // the id of the run that was current before, and the note that tells of it

/** Say what became of it, and ask again until its result files are settled. */
const tellOfReplaced = paced(async () => {
  const { id, note } = replaced;
  const stored = (await get("runs")).some((run) => run.id === id);
  const status = stored ? await get("status", { run: id }) : null;
  note.text = status ? `The run before ${howItEnded(status)}. ${filesOf(status)}` : "The run before is no longer stored.";
  if (!note.added) notes.push(Object.assign(note, { added: true }));
  showNotes();
  if (status && view.run?.id === id) update({ status });
  const files = status?.result_files;
  if (files && !files.written && !files.problem) tellOfReplaced();
}, 1000);

export function startNotices() {
  watch(["status", "trouble", "pastRun"], showBanner);
  watch(["status", "frame", "pinned", "pastRun"], showPast);
  $("past-leave").onclick = () => update({ pastRun: null, pinned: null });

  let [shown, current] = [null, null];
  watch(["run"], () => {
    notes = notes.filter((note) => note.run !== shown);
    shown = view.run?.id ?? null;
    addNotes((view.run?.warnings ?? []).map((text) => `Warning: ${plain(text)}`), shown);
  });
  watch(["live"], () => {
    const { run } = view.live.status;
    if (current && run && run !== current) {
      replaced = { id: current, note: { run } };
      tellOfReplaced(true);
    }
    current = run;
  });
  $("notes-close").onclick = () => {
    notes = [];
    showNotes();
  };
}
