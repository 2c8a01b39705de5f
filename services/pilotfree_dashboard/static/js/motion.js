// Time on the map: users glide from one frame to the next, and bursts linger.

import { clamp } from "./canvas.js";
import { moving, view } from "./view.js";

const LINGER_S = 2; // as far back as a frame's bursts reach
const LINGER_MS = 1200; // and at least this long on the wall clock, however fast the run
const MOST_GLIDE_MS = 5000;
const calm = matchMedia("(prefers-reduced-motion: reduce)");

let before = new Map();
let after = new Map();
let [since, duration, beforeS, shownS] = [0, 0, 0, 0];
const latest = new Map(); // for each user, their last burst and when the page learnt of it

/** Take in the view's new frame. */
export function advance(freshRun) {
  const now = performance.now();
  const { time_s: timeS, status } = view.frame;
  if (!freshRun && moving() && timeS === shownS) return;
  const glide = !freshRun && moving() && !calm.matches && timeS > shownS;
  before = glide ? usersNow() : new Map();
  beforeS = timeNow();
  after = new Map(view.frame.users.map((user) => [user.id, user]));
  // A round arrives whole, as its wall time begins, and is played back at the pace of the run.
  const pace = status.speed ?? status.figures.real_time_factor ?? Infinity;
  duration = glide ? Math.min(MOST_GLIDE_MS, (1000 * (timeS - shownS)) / pace) : 0;
  [since, shownS] = [now, timeS];

  if (freshRun || !moving()) latest.clear();
  for (const burst of view.frame.bursts) {
    for (const id of burst.users) {
      if (burst.epoch > (latest.get(id)?.burst.epoch ?? -1)) {
        latest.set(id, { burst, seen: moving() ? now : -Infinity });
      }
    }
  }
}

const glided = () => (duration ? Math.min(1, (performance.now() - since) / duration) : 1);

/** The emulated time that the users have glided to. */
export const timeNow = () => beforeS + glided() * (shownS - beforeS);

export function usersNow() {
  const share = glided();
  if (share >= 1) return after;
  return new Map([...after].map(([id, user]) => {
    const old = before.get(id) ?? user;
    const between = (key) => user[key].map((value, axis) => old[key][axis] + share * (value - old[key][axis]));
    return [id, { ...user, position_m: between("position_m"), true_position_m: between("true_position_m") }];
  }));
}

/** The bursts that still show, as [burst, opacity] pairs. */
export function burstsNow() {
  const shown = new Map();
  for (const [id, { burst, seen }] of latest) {
    const age = Math.min((view.frame.time_s - burst.time_s) / LINGER_S, (performance.now() - seen) / LINGER_MS);
    if (age < 1) shown.set(burst.epoch, [burst, clamp(1.6 * (1 - age), 0, 1)]);
    else latest.delete(id);
  }
  return [...shown.values()];
}

export const animating = () => duration > 0 && performance.now() - since < Math.max(duration, LINGER_MS);
