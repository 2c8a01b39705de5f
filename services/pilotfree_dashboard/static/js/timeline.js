// The timeline: scrubs through the stored history, with a mark for each burst.

import { getAll, paced } from "./api.js";
import { clamp, colour, faded, painter } from "./canvas.js";
import { $, setPressed, setText, toast } from "./dom.js";
import { count, fixed } from "./format.js";
import { moving, update, view, watch } from "./view.js";

const THUMB_PX = 14;

// The run's bursts by epoch. All before `to` are there; of the later ones, those that a frame showed.
let known = { run: null, to: 0, users: new Map() };

function learn(run, found) {
  if (run !== known.run) return;
  for (const { epoch, users } of found) known.users.set(epoch, users);
}

async function fetchBursts() {
  if (!view.run) return;
  const [mine, { run, epoch: to, first_epoch: first }] = [known, view.status];
  const from = Math.max(first, mine.to);
  if (from >= to) return;
  learn(run, await getAll("bursts", "bursts", { run, from, to }));
  mine.to = Math.max(mine.to, to);
  for (const epoch of mine.users.keys()) if (epoch < first) mine.users.delete(epoch);
  show();
}

const bursts = () => [...known.users].filter(([epoch]) => epoch >= view.status.first_epoch);

const repaint = painter($("ticks"), (pen, width, height) => {
  const bar = (style, left, right, top, thickness) => {
    pen.fillStyle = style;
    pen.fillRect(left, height / 2 + top, right - left, thickness);
  };
  bar(colour.grid, THUMB_PX / 2, width - THUMB_PX / 2, -2, 4);
  if (!view.run) return;
  const x = (epoch) => THUMB_PX / 2 + (width - THUMB_PX) * Math.min(1, epoch / Math.max(1, view.run.epochs - 1));
  bar(faded(colour.served, 0.55), x(view.status.first_epoch), x(view.status.epoch), -2, 4);
  for (const [epoch, users] of bursts()) {
    const tall = users.includes(view.user) ? 11 : 5;
    bar(colour.sensed, x(epoch) - 1, x(epoch) + 1, -3 - tall, tall);
  }
});

const shownEpoch = () => view.pinned ?? view.frame?.epoch;
const usersBursts = () => bursts().filter(([, users]) => users.includes(view.user)).map(([epoch]) => epoch).sort((a, b) => a - b);
const burstBefore = (epoch) => usersBursts().findLast((burst) => burst < epoch);
const burstAfter = (epoch) => usersBursts().find((burst) => burst > epoch);

/** While the run moves, a burst in the very epoch on show is the last one, and not the present one. */
const lookBackFrom = () => shownEpoch() + (moving() ? 1 : 0);

let jumps = Promise.resolve();

/** Bring the list up to date, then go to the burst that `find` picks. Presses take turns. */
function jump(find, from) {
  const { run } = view;
  jumps = jumps.then(fetchBursts).then(() => {
    const epoch = find(view.pinned ?? from);
    if (view.run === run && epoch != null) update({ pinned: epoch });
  }).catch((error) => toast(error.message));
}

function show() {
  const { run, frame } = view;
  const begun = frame?.epoch != null;
  const clock = begun
    ? `${fixed(frame.time_s, 2)} of ${fixed(run.epochs * run.epoch_s, 1, "s")} · epoch ${count(frame.epoch)}`
    : "–";
  setText("clock", clock);
  Object.assign($("scrub"), { disabled: !begun, max: run ? run.epochs - 1 : 0, value: shownEpoch() ?? 0 });
  $("scrub").setAttribute("aria-valuetext", clock);
  $("previous-burst").disabled = burstBefore(lookBackFrom()) == null;
  $("next-burst").disabled = burstAfter(shownEpoch()) == null;
  setPressed("live", view.pinned == null);
  repaint();
}

export function startTimeline() {
  const refresh = paced(fetchBursts, 5000);
  watch(["frame", "status", "user", "pinned"], (changed) => {
    if (changed.has("run")) known = { run: view.run?.id, to: 0, users: new Map() };
    for (const frame of [view.frame, view.live]) if (frame) learn(frame.status.run, frame.bursts);
    refresh(changed.has("run") || (view.pinned == null && !moving()));
    show();
  });
  $("scrub").oninput = (event) => {
    const [wanted, { first_epoch: first, epoch: done }] = [Number(event.target.value), view.status];
    update({ pinned: wanted >= done ? null : clamp(wanted, first, done - 1) });
    show();
  };
  $("previous-burst").onclick = () => jump(burstBefore, lookBackFrom());
  $("next-burst").onclick = () => jump(burstAfter, shownEpoch());
  $("live").onclick = () => update({ pinned: null });
}
