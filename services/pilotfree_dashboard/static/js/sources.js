// What the page calls each source of channel knowledge, and what it says of it.

import { view } from "./view.js";

export const SOURCES = {
  radar: {
    network: "pilot-free",
    title: "Beams without pilots.",
    text: "Access points (APs) aim where each vehicle is predicted to be, and use radar only when that grows too vague.",
  },
  pilots: {
    network: "pilots",
    noun: "sounding",
    title: "Pilots, and no radar.",
    text: "Users send soundings, from which access points (APs) measure their channels.",
  },
  hybrid: {
    network: "hybrid",
    noun: "sounding",
    title: "Hybrid: radar and pilots.",
    text: "Soundings measure the channels, and radar tracks turn them to where each vehicle now is.",
  },
  codebook: {
    network: "sweep",
    noun: "report",
    title: "Codebook: a beam sweep.",
    text: "Access points (APs) sweep fixed beams, and users report the best. No one is tracked.",
  },
};

/** That of the run on show. */
export const source = () => SOURCES[view.run?.source ?? "radar"];

/** When users sound or report, as a sentence. */
export function schedule() {
  const { noun } = source();
  if (!noun) return "";
  const { policy, interval_ms: intervalMs } = view.run.scenario.csi;
  const when = { periodic: `every ${intervalMs}\u00a0ms`, adaptive: "when its last is stale" }[policy];
  return when ? `A user with data sends a ${noun} ${when}.` : `The plug-in ${policy} calls for each ${noun}.`;
}

/** The frame's latest sounding or beam report of a user, with only that user's links. */
export function latestOf(id) {
  const found = view.frame?.soundings.find(({ users }) => users.includes(id));
  return found && { ...found, links: found.links.filter(({ user }) => user === id) };
}
