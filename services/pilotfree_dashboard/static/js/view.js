// All that the page knows, in one object. Panels watch the keys that they show.

export const view = {
  trouble: null, // why the stream gives no frames
  live: null, // the stream's latest frame
  link: null, // the run, user and epoch that the address asks for, until they are on show
  pastRun: null, // the id of an earlier run that is shown instead
  pinned: null, // the epoch chosen on the timeline, or null for the latest
  run: null, // the shown run's fixed facts: sites, road, users, threshold
  status: null, // its state and figures
  frame: null, // its users, APs, beams, bursts, soundings and surroundings at the shown epoch
  user: null,
  userNamed: false, // whether the address chose the user
  ap: null,
  theme: null,
};

const watchers = [];

export function watch(keys, callback) {
  watchers.push({ keys, callback });
}

export function update(changes) {
  const changed = new Set(Object.keys(changes).filter((key) => view[key] !== changes[key]));
  Object.assign(view, changes);
  for (const { keys, callback } of watchers) {
    if (keys.some((key) => changed.has(key))) callback(changed);
  }
}

export const chosenUser = () => view.frame?.users.find((user) => user.id === view.user);

/** What can occur in the run on show. The page leaves out the keys and panels for the rest. */
export function features() {
  if (!view.run) return {};
  const { scheduling, sensing, impairments, channel, users, pilots, link } = view.run.scenario;
  const { source } = view.run;
  const radar = source === "radar" || source === "hybrid";
  return {
    radar,
    tracks: source !== "codebook",
    measures: source !== "radar", // by soundings or by sweeps
    soundings: source === "pilots" || source === "hybrid",
    onlySoundings: source === "pilots",
    sweeps: source === "codebook",
    waiting: scheduling.method !== "all",
    doubtful: radar && sensing.association !== "oracle",
    bodies: channel.model === "geometric" || users.share < 1,
    blockage: impairments.blockage,
    clutter: view.run.clutter_m.length > 0,
    buildings: view.run.buildings_m.length > 0,
    suppression: radar && sensing.suppression,
    rival: pilots.baseline,
    nr: link.model === "nr",
  };
}

/** Whether the network means to know where a user is. Without radar, it lets an idle one go. */
export const tracked = (user) => features().radar || (features().tracks && user.state !== "idle");

/** Whether the run on show can still be steered. */
export const steerable = () =>
  !view.trouble && !view.pastRun && ["waiting", "running", "paused"].includes(view.status?.state);

/** Whether the shown epoch advances by itself. */
export const moving = () => view.pinned == null && view.status?.state === "running" && !view.status.paused;
