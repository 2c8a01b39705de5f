// The timeline: scrubs through the stored history, with a mark for each burst and sounding.

import { paced } from "./api.js";
import { clamp, colour, faded, painter } from "./canvas.js";
import { $, setPressed, setText, toast } from "./dom.js";
import { count, fixed } from "./format.js";
import { Marks } from "./marks.js";
import { source } from "./sources.js";
import { features, moving, update, view, watch } from "./view.js";

const THUMB_PX = 14;

// Others' soundings would fill the rail, so only the chosen user's are fetched and drawn.
const marks = { burst: new Marks("bursts"), sounding: new Marks("soundings") };

async function fetchMarks() {
  await marks.burst.fetch();
  if (features().measures) await marks.sounding.fetch();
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
  for (const [chosen, tall] of [[false, 5], [true, 11]]) {
    for (const epoch of marks.burst.epochs(chosen)) bar(colour.sensed, x(epoch) - 1, x(epoch) + 1, -3 - tall, tall);
  }
  for (const epoch of marks.sounding.epochs()) bar(colour.sounded, Math.floor(x(epoch)), Math.floor(x(epoch)) + 1, 3, 8);
});

const shownEpoch = () => view.pinned ?? view.frame?.epoch;

/** While the run moves, a mark in the very epoch on show is the last one, and not the present one. */
const lookBackFrom = () => shownEpoch() + (moving() ? 1 : 0);

let jumps = Promise.resolve();

/** Bring the list up to date, then go to the mark that `find` picks. Presses take turns. */
function jump(find, from) {
  const { run } = view;
  jumps = jumps.then(fetchMarks).then(() => {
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
  for (const [kind, known] of Object.entries(marks)) {
    $(`previous-${kind}`).disabled = known.before(lookBackFrom()) == null;
    $(`next-${kind}`).disabled = known.after(shownEpoch()) == null;
  }
  setPressed("live", view.pinned == null);
  repaint();
}

function chooseButtons() {
  const { radar = true, measures = false } = features();
  $("previous-burst").hidden = $("next-burst").hidden = !radar;
  $("previous-sounding").hidden = $("next-sounding").hidden = !measures;
  const noun = (source().noun ?? "").replace(/^./, (first) => first.toUpperCase());
  setText("previous-sounding", `‹ ${noun}`);
  setText("next-sounding", `${noun} ›`);
}

export function startTimeline() {
  const refresh = paced(fetchMarks, 5000);
  watch(["frame", "status", "user", "pinned"], (changed) => {
    if (changed.has("run")) {
      marks.burst = new Marks("bursts");
      chooseButtons();
    }
    const anew = changed.has("run") || (changed.has("user") && features().measures);
    if (anew) marks.sounding = new Marks("soundings", { user: view.user });
    for (const known of Object.values(marks)) [view.frame, view.live].forEach((frame) => known.learn(frame));
    refresh(anew || (view.pinned == null && !moving()));
    show();
  });
  $("scrub").oninput = (event) => {
    const [wanted, { first_epoch: first, epoch: done }] = [Number(event.target.value), view.status];
    update({ pinned: wanted >= done ? null : clamp(wanted, first, done - 1) });
    show();
  };
  for (const kind of Object.keys(marks)) {
    $(`previous-${kind}`).onclick = () => jump((epoch) => marks[kind].before(epoch), lookBackFrom());
    $(`next-${kind}`).onclick = () => jump((epoch) => marks[kind].after(epoch), shownEpoch());
  }
  $("live").onclick = () => update({ pinned: null });
}
