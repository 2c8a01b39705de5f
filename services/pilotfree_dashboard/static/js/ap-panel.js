// The chosen AP: its role, its last echo, its link counters, and its switch.

import { get, paced } from "./api.js";
import { painter } from "./canvas.js";
import { $, command, setOptions, setPill, setPressed, setText } from "./dom.js";
import { drawEcho, drawNoEcho } from "./echo.js";
import { count, fixed, scaled } from "./format.js";
import { latestOf } from "./sources.js";
import { chosenUser, features, moving, steerable, update, view, watch } from "./view.js";

let detail = null; // the AP as the API last gave it
let echo = null;

const NOT_YET = "This AP has not listened yet.";
const repaintAfter = painter($("echo"), (pen, width, height) => {
  if (echo) drawEcho(pen, width, height, echo);
  else if (detail) drawNoEcho(pen, width, height, NOT_YET);
});
const repaintBefore = painter($("echo-before"), (pen, width, height) => {
  if (echo?.before_db) drawEcho(pen, width, height, echo, true);
  else if (detail) drawNoEcho(pen, width, height, echo ? "This AP did not send it." : NOT_YET);
});

async function fetchAp() {
  if (!view.run) return;
  const [run, id] = [view.run.id, view.ap];
  const fresh = await get(`aps/${id}`, { run });
  const known = echo?.run === run && echo.ap === id && echo.epoch === fresh.echo_epoch;
  const heard = known || fresh.echo_epoch == null || !features().radar ? null : await get(`aps/${id}/echo`, { run });
  if (run !== view.run?.id || id !== view.ap) return;
  if (!known) echo = heard && { run, ...heard };
  detail = fresh;
  if (!known) [repaintBefore, repaintAfter].forEach((repaint) => repaint());
  show();
}

const refresh = paced(fetchAp, 3000);

let broughtUp = null; // the AP that was switched on from here, and the epochs done by then

/** A switch acts from the next round on. Until that is on show, this says what is about to happen. */
function pendingSwitch(role) {
  if (view.pinned != null || !detail || !steerable()) return null;
  if (detail.switched_off) return role === "down" ? null : "going down";
  const awaited = broughtUp?.ap === view.ap && view.status.epoch <= broughtUp.epoch;
  return awaited && role === "down" ? "coming up" : null;
}

function show() {
  const role = view.frame?.aps[view.ap]?.role ?? "";
  $("ap").value = view.ap;
  const pending = pendingSwitch(role);
  setPill("ap-role", pending ?? role, pending ? "down" : role);
  const held = pending && view.status.paused;
  $("ap-hint").hidden = !held;
  setText("ap-switch", detail?.switched_off ? "Bring up" : "Take down");
  $("ap-switch").disabled = !steerable() || !detail;
  for (const cell of document.querySelectorAll("[data-link]")) {
    const value = detail?.links[cell.dataset.link];
    cell.textContent = value == null ? "–" : cell.dataset.link.endsWith("bytes") ? scaled(value, "B") : count(value);
  }
  const paths = echo?.paths.length;
  const found = `${paths || "no"} fitted path${paths === 1 ? "" : "s"}`;
  setText("echo-caption", echo ? `Heard at ${fixed(echo.time_s, 2, "s")}, ${found}` : "");
}

const automatic = () => $("ap-auto").getAttribute("aria-pressed") === "true";
let heardUser = null;

/** Without radar: choose the strongest AP of the user's last sounding or report. */
function chooseStrongest() {
  const best = latestOf(view.user)?.links[0];
  if (best && automatic() && !$("ap-switch").matches(":hover")) update({ ap: best.ap });
}

/** Choose the AP that heard the user's last burst best. It stays put while the pointer is on it. */
async function chooseListener() {
  const user = chosenUser();
  const key = JSON.stringify([view.run?.id, user?.id, user?.fix_epoch]);
  if (!automatic() || user?.fix_epoch == null || key === heardUser || $("ap-switch").matches(":hover")) return;
  const query = { run: view.run.id, from: user.fix_epoch, to: user.fix_epoch + 1 };
  const recent = view.frame.bursts.filter((burst) => burst.epoch === user.fix_epoch);
  const bursts = recent.length ? recent : (await get("bursts", query)).bursts;
  heardUser = key;
  const paths = bursts.flatMap((burst) => burst.paths).filter((path) => path.user === user.id);
  const heard = (rx) => paths.filter((path) => path.rx === rx).length;
  const best = paths.toSorted((a, b) => heard(b.rx) - heard(a.rx))[0];
  if (!best || !automatic() || query.run !== view.run?.id) return;
  if (best.rx === view.ap) refresh(true);
  else update({ ap: best.rx });
}

export function startApPanel() {
  const choose = paced(async () => (features().radar ? chooseListener() : chooseStrongest()), 1000);
  watch(["run", "frame", "status", "ap", "user", "trouble", "pinned"], (changed) => {
    if (changed.has("run") || changed.has("ap")) {
      detail = echo = broughtUp = null;
      [repaintBefore, repaintAfter].forEach((repaint) => repaint());
    }
    if (changed.has("run")) {
      setOptions($("ap"), view.run?.sites.map((_, id) => [id, id]) ?? []);
      setPressed("ap-auto", true);
      const { radar = true, sweeps = false } = features();
      $("echoes").hidden = $("echo-caption").hidden = !radar;
      $("raw-samples").hidden = sweeps;
      const suppressing = Boolean(features().suppression);
      $("before").hidden = !suppressing;
      $("before").closest("main").classList.toggle("suppressing", suppressing);
      setText("echo-title", suppressing ? "After suppression" : "Last echo");
    }
    const urgent = changed.has("run") || !moving();
    if (changed.has("frame") || changed.has("ap")) refresh(urgent || changed.has("ap"));
    choose(urgent || changed.has("user"));
    show();
  });
  $("ap").onchange = (event) => {
    setPressed("ap-auto", false);
    update({ ap: Number(event.target.value) });
  };
  $("ap-auto").onclick = () => {
    setPressed("ap-auto", !automatic());
    heardUser = null;
    choose(true);
  };
  $("ap-switch").onclick = async () => {
    setPressed("ap-auto", false);
    broughtUp = detail.switched_off ? { ap: view.ap, epoch: view.status.epoch } : null;
    await command(`aps/${view.ap}/${detail.switched_off ? "up" : "down"}`);
    refresh(true);
  };
}
