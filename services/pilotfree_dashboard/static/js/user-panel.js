// The chosen user: its figures at the shown epoch, and a sentence on what is happening to it.

import { address, userPath } from "./api.js";
import { $, command, setOptions, setPill, setText } from "./dom.js";
import { fixed, rounded } from "./format.js";
import { standing } from "./glyphs.js";
import { latestOf, source } from "./sources.js";
import { chosenUser, features, moving, steerable, tracked, update, view, watch } from "./view.js";

const DOING = {
  served: "Beams are aimed by prediction alone",
  waiting: "Waits for its turn while others are served",
  idle: "Wants no data, but is still tracked",
  pilot: "Sends a pilot, to be found again",
  unreached: "Wants data, but is out of every AP's reach",
};

// Where another source differs from the radar.
const DOING_BY_SOURCE = {
  pilots: {
    served: "Beams follow its soundings",
    idle: "Wants no data, so it is silent and its track is let go",
    pilot: "Sends a pilot, to start its track",
  },
  hybrid: { served: "Beams follow its soundings and its track", pilot: "Sends a pilot, to start its track" },
  codebook: { served: "Beams follow its reports", idle: "Wants no data" },
};

function doing(user) {
  const activity = user.pilot ? "pilot" : user.out_of_reach ? "unreached" : standing(user);
  return DOING_BY_SOURCE[view.run.source]?.[activity] ?? DOING[activity];
}

const ago = (epoch) => `${fixed(Math.max(0, view.frame.epoch - epoch) * view.run.epoch_s, features().measures ? 2 : 1, "s")} ago`;

function story(user) {
  if (!user) return view.frame?.epoch == null ? "" : "Not on the road at this moment.";
  if (!tracked(user)) return `${doing(user)}.`;
  const off = rounded(Math.hypot(...user.position_m.map((value, axis) => value - user.true_position_m[axis])), "m");
  if (user.state === "lost") {
    return `Lost: ${features().radar ? "the last bursts brought no echo" : "no AP heard its last pilots"}. The estimate is ${off} off.`;
  }
  if (!user.fixed) return `Not found yet: the network has only a coarse first guess, ${off} off.`;
  if (user.state === "sensed") return `A radar burst is on the air. The estimate is now ${off} off.`;
  const last = features().measures ? "its track was corrected" : "the last echo was";
  return `${doing(user)}: ${last} ${ago(user.fix_epoch)}, and the estimate is ${off} off.`;
}

/** The user's latest sounding or beam report, if the frame still has it. */
function measurement(user) {
  const latest = user && latestOf(user.id);
  if (!latest) return [];
  const [best] = latest.links;
  const when = `Its last ${source().noun}, ${latest.epoch === view.frame.epoch ? "just now" : ago(latest.epoch)},`;
  if (!best) return [`${when} reached no AP.`];
  if (best.beam == null) return [`${when} was strongest at AP ${best.ap}.`];
  return [`${when} named beam ${best.beam} of AP ${best.ap}, at ${fixed(best.power_dbm, 0, "dBm")}.`];
}

/** The AP that sends the user the most power. */
function server(user) {
  if (!user || standing(user) !== "served") return [];
  const beams = view.frame.beams.filter((beam) => beam.kind === "data" && beam.user === user.id);
  const [strongest] = beams.toSorted((a, b) => b.power_w - a.power_w);
  return strongest ? [`Its strongest beam comes from AP ${strongest.ap}.`] : [];
}

/** What else stands in the user's way. */
function troubles(user) {
  if (!user) return [];
  const blocked = (view.frame.surroundings?.blocked ?? []).filter((link) => link.user === user.id);
  const losses = blocked.map((link) => `AP ${link.ap} by ${fixed(link.loss_db, 0, "dB")}`);
  return [
    ...(user.doubtful && features().radar ? ["Its track may be following another vehicle."] : []),
    ...(blocked.length ? [`Vehicles shadow ${losses.join(", ")}.`] : []),
  ];
}

function show() {
  const user = chosenUser();
  $("user").value = view.user;
  const state = user ? standing(user) : view.frame?.epoch == null ? "" : "absent";
  setPill("user-state", state, state === "waiting" ? "queued" : state);
  setText("story", [story(user), ...measurement(user), ...server(user), ...troubles(user)].join(" "));
  setText("user-variance", rounded(user?.angle_var_deg2));
  ["x", "y"].forEach((name, axis) => {
    setText(`user-error-${name}`, fixed(user && user.position_m[axis] - user.true_position_m[axis], 2));
  });

  const alwaysServed = view.run?.scenario.traffic.model === "always";
  $("request").disabled = !steerable() || !user || alwaysServed;
  $("request").title = alwaysServed ? "In this scenario every user wants data all the time" : "Have this user want data for 2 s";
  if (view.run) $("csv").href = address(`${userPath(view.user)}/track.csv`, { run: view.run.id });
}

/** Mark who is off the road in the menu, and move on when the chosen user drives off it. */
function followTraffic(wasPresent, picked) {
  const present = new Set(view.frame.users.map((user) => user.id));
  for (const option of $("user").options) {
    const label = present.has(option.value) || !present.size ? option.value : `${option.value} (absent)`;
    if (option.textContent !== label) option.textContent = label;
  }
  const gone = !present.has(view.user) && (!picked || (wasPresent && moving()));
  if (gone && present.size) update({ user: view.frame.users.at(-1).id });
}

function chooseCharts() {
  const { sweeps, onlySoundings, measures } = features();
  $("variance-figure").hidden = $("error-x").hidden = Boolean(sweeps);
  $("error-y").hidden = sweeps || view.run?.scenario.tracking.model !== "plane";
  $("burst-key").hidden = Boolean(onlySoundings);
  $("let-go").hidden = !onlySoundings;
  $("sounding-key").hidden = !measures;
  setText("sounding-noun", source().noun ?? "");
}

export function startUserPanel() {
  let [wasPresent, picked] = [false, false];
  watch(["run", "frame", "status", "user", "trouble", "link"], (changed) => {
    if (changed.has("run")) {
      setOptions($("user"), view.run?.user_ids.map((id) => [id, id]) ?? []);
      chooseCharts();
      [wasPresent, picked] = [false, false];
    }
    if (changed.has("run") || changed.has("link")) picked = view.userNamed;
    if (changed.has("frame") && view.frame) followTraffic(wasPresent, picked);
    wasPresent = Boolean(chosenUser());
    picked ||= wasPresent;
    show();
  });
  $("user").onchange = (event) => update({ user: event.target.value });
  $("request").onclick = () => command(`${userPath(view.user)}/request`, { duration_s: 2 });
}
