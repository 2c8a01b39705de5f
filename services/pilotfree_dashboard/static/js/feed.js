// Keeps the view's run, status and frame in step with the stream and the timeline.

import { get, listen, paced } from "./api.js";
import { update, view, watch } from "./view.js";

/** While a long run goes on, its oldest epochs are trimmed even as they are asked for. */
function oldestToAskFor({ state, first_epoch: first, epoch: done }) {
  return state === "running" && first > 0 ? first + Math.floor((done - first) / 20) : first;
}

async function show() {
  const id = view.pastRun ?? view.live?.status.run;
  if (id == null) {
    update({ run: null, frame: null, status: view.live?.status ?? null });
    return;
  }
  const fresh = view.run?.id !== id;
  const run = fresh ? await get(`runs/${id}`) : view.run;
  const pinned = fresh || view.pinned == null ? null : Math.max(view.pinned, oldestToAskFor(view.status));
  const streamed = !view.pastRun && pinned == null && view.live.status.run === id;
  const frame = streamed ? view.live : await get("frame", { run: id, epoch: pinned });

  const changes = { run, frame, status: frame.status };
  if (fresh) Object.assign(changes, { pinned: null, user: run.user_ids[0], ap: 0 });
  update(changes);
}

export function startFeed() {
  const refresh = paced(show, 0);
  watch(["live", "pastRun", "pinned"], (changed) => {
    if (changed.has("pastRun") || changed.has("pinned")) refresh();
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
