// Keeps the view's run, status and frame in step with the stream, the timeline and the address.

import { get, listen, paced } from "./api.js";
import { resolve, storedStatus } from "./link.js";
import { addNotes } from "./notices.js";
import { update, view, watch } from "./view.js";

/** While a long run goes on, its oldest epochs are trimmed even as they are asked for. */
function oldestToAskFor({ state, first_epoch: first, epoch: done }) {
  return state === "running" && first > 0 ? first + Math.floor((done - first) / 20) : first;
}

async function frameOf(id, epoch) {
  const streamed = epoch == null && view.live.status.run === id;
  return streamed ? view.live : get("frame", { run: id, epoch });
}

/** The changes to the view that put a run on show. With no user named, the page picks one. */
async function opened(id, user = null, pinned = null) {
  const run = view.run?.id === id ? view.run : await get(`runs/${id}`);
  const frame = await frameOf(id, pinned);
  const choice = { user: user ?? run.user_ids[0], userNamed: user != null, ap: run === view.run ? view.ap : 0 };
  return { run, frame, status: frame.status, pinned, ...choice };
}

async function followLink(link, current) {
  const { id, user, pinned, problems } = await resolve(link, current);
  const changes = id == null ? { status: view.live.status } : await opened(id, user, pinned);
  if (view.link !== link) return;
  update({ ...changes, pastRun: id === current ? null : id, link: null });
  addNotes(problems, id);
}

async function show() {
  if (!view.live) return;
  const current = view.live.status.run;
  const id = view.pastRun ?? current;
  if (view.link && (view.link.run || current)) {
    await followLink(view.link, current);
  } else if (id == null) {
    update({ run: null, frame: null, status: view.live.status });
  } else if (view.pastRun && !(await storedStatus(id))) {
    addNotes(["The earlier run is no longer stored. The current run is on show."], current);
    update({ pastRun: null });
  } else if (view.run?.id !== id) {
    update(await opened(id));
  } else {
    const frame = await frameOf(id, view.pinned == null ? null : Math.max(view.pinned, oldestToAskFor(view.status)));
    update({ frame, status: frame.status });
  }
}

export function startFeed() {
  const refresh = paced(show, 0);
  watch(["live", "pastRun", "pinned", "link"], (changed) => {
    if (view.link || changed.has("pastRun") || changed.has("pinned")) refresh(true);
    else if (view.pastRun) return;
    else if (view.pinned != null && view.live.status.run === view.run?.id) {
      update({ status: view.live.status });
    } else refresh();
  });
  listen(
    (live) => update({ live, trouble: null }),
    (trouble) => update({ trouble }),
  );
}
