// The page's address, which names the run, the user and the epoch on show.
//
// They stand after the #, which a browser keeps through the page that asks for the token.

import { get, paced, Refusal } from "./api.js";
import { count, shortened } from "./format.js";
import { update, view, watch } from "./view.js";

const WRITE_EVERY_MS = 120; // browsers refuse more than about ten changes of address a second

function read() {
  const named = new URLSearchParams(location.hash.slice(1));
  update({ link: { run: named.get("run"), user: named.get("user"), epoch: named.get("epoch") } });
}

function write() {
  if (view.link || !view.run) return;
  const named = new URLSearchParams({ run: view.run.id, user: view.user });
  if (view.pinned != null) named.set("epoch", view.pinned);
  history.replaceState(null, "", `#${named}`);
}

const quoted = (text) => `“${shortened(text, 40)}”`;

/** The status of a run, or null if the store has none of that id. */
export async function storedStatus(run) {
  if (!/^[\w-]{1,64}$/.test(run)) return null;
  try {
    return await get("status", { run });
  } catch (error) {
    if (error instanceof Refusal && [404, 422].includes(error.code)) return null;
    throw error;
  }
}

function epochProblem(text, { epoch: done, first_epoch: first }) {
  if (!/^\d{1,9}$/.test(text)) return `The address gives ${quoted(text)} as the epoch, which is not a whole number from 0 up.`;
  const named = `The address names epoch ${count(Number(text))}`;
  if (Number(text) >= done) return `${named}, but the run has done only ${count(done)}.`;
  if (Number(text) < first) return `${named}, which is no longer stored: the history begins at ${count(first)}.`;
  return null;
}

/** What an address asks to see, as far as that exists, and in words what does not. */
export async function resolve(link, currentRun) {
  const status = await storedStatus(link.run || currentRun);
  if (!status) {
    const problem = `The address names the run ${quoted(link.run || currentRun)}, which is not stored, or no longer. The current run is on show.`;
    return { id: currentRun, user: null, pinned: null, problems: [problem] };
  }
  const { user_ids: users } = await get(`runs/${status.run}`);
  const unknownUser = link.user != null && !users.includes(link.user);
  const badEpoch = link.epoch != null && epochProblem(link.epoch, status);
  return {
    id: status.run,
    user: unknownUser ? null : link.user,
    pinned: link.epoch == null || badEpoch ? null : Number(link.epoch),
    problems: [
      ...(unknownUser ? [`The address names the user ${quoted(link.user)}, who is not in this run. Another is on show.`] : []),
      ...(badEpoch ? [`${badEpoch} The latest is on show.`] : []),
    ],
  };
}

export function startLink() {
  if (location.hash) read();
  addEventListener("hashchange", read);
  const rewrite = paced(write, WRITE_EVERY_MS);
  watch(["run", "user", "pinned", "link"], () => rewrite());
}
