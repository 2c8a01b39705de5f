// The timeline: scrubs through the stored history, with a mark for each burst.

import { getAll, paced } from "./api.js";
import { clamp, colour, faded, painter } from "./canvas.js";
import { $, setPressed, setText } from "./dom.js";
import { count, fixed } from "./format.js";
import { moving, update, view, watch } from "./view.js";

const THUMB_PX = 14;

let known = { run: null, to: 0, bursts: [] };

const bursts = () =>
  known.run === view.run?.id ? known.bursts.filter((burst) => burst.epoch >= view.status.first_epoch) : [];

async function fetchBursts() {
  if (!view.run) return;
  const { run, epoch: to, first_epoch: first } = view.status;
  const from = Math.max(first, known.run === run ? known.to : 0);
  if (from >= to) return;
  const added = await getAll("bursts", "bursts", { run, from, to });
  const kept = known.run === run ? bursts() : [];
  known = { run, to, bursts: kept.concat(added.map(({ epoch, users }) => ({ epoch, users }))) };
  show();
}

const repaint = painter($("ticks"), (pen, width, height) => {
  const bar = (style, left, right, top, thickness) => {
    pen.fillStyle = style;
    pen.fillRect(left, height / 2 + top, right - left, thickness);
  };
  bar(colour.grid, THUMB_PX / 2, width - THUMB_PX / 2, -2, 4);
  if (!view.run) return;
  const x = (epoch) => THUMB_PX / 2 + (width - THUMB_PX) * Math.min(1, epoch / Math.max(1, view.run.epochs - 1));
  bar(faded(colour.served, 0.55), x(view.status.first_epoch), x(view.status.epoch), -2, 4);
  for (const { epoch, users } of [...bursts(), ...view.frame.bursts]) {
    const tall = users.includes(view.user) ? 11 : 5;
    bar(colour.sensed, x(epoch) - 1, x(epoch) + 1, -3 - tall, tall);
  }
});

const shownEpoch = () => view.pinned ?? view.frame?.epoch;
const burstBefore = () => bursts().findLast((burst) => burst.epoch < shownEpoch() && burst.users.includes(view.user));
const burstAfter = () => bursts().find((burst) => burst.epoch > shownEpoch() && burst.users.includes(view.user));

function show() {
  const { run, frame } = view;
  const begun = frame?.epoch != null;
  const clock = begun
    ? `${fixed(frame.time_s, 2)} of ${fixed(run.epochs * run.epoch_s, 1, "s")} · epoch ${count(frame.epoch)}`
    : "–";
  setText("clock", clock);
  Object.assign($("scrub"), { disabled: !begun, max: run ? run.epochs - 1 : 0, value: shownEpoch() ?? 0 });
  $("scrub").setAttribute("aria-valuetext", clock);
  $("previous-burst").disabled = !burstBefore();
  $("next-burst").disabled = !burstAfter();
  setPressed("live", view.pinned == null);
  repaint();
}

export function startTimeline() {
  const refresh = paced(fetchBursts, 5000);
  watch(["frame", "status", "user", "pinned"], (changed) => {
    refresh(changed.has("run") || (view.pinned == null && !moving()));
    show();
  });
  $("scrub").oninput = (event) => {
    const [wanted, { first_epoch: first, epoch: done }] = [Number(event.target.value), view.status];
    update({ pinned: wanted >= done ? null : clamp(wanted, first, done - 1) });
    show();
  };
  $("previous-burst").onclick = () => update({ pinned: burstBefore().epoch });
  $("next-burst").onclick = () => update({ pinned: burstAfter().epoch });
  $("live").onclick = () => update({ pinned: null });
}
