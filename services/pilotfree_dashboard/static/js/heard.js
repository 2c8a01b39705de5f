// The chosen AP's part in the users' latest soundings or beam reports, as a table.

import { $, setText } from "./dom.js";
import { fixed, shortened } from "./format.js";
import { features, view, watch } from "./view.js";

// The table keeps its height, so that nothing under it moves. Beside an echo it has less room.
const ROWS = 6;
const ROWS_BESIDE_ECHO = 2;

const level = (link) => link.gain_db ?? link.power_dbm;

function row(texts) {
  const made = document.createElement("tr");
  for (const text of texts) made.insertCell().textContent = text;
  return made;
}

function show() {
  const { measures, sweeps, radar } = features();
  $("heard").hidden = !measures;
  if (!measures || !view.frame) return;
  const links = view.frame.soundings.flatMap(({ time_s: timeS, links: all }) =>
    all.filter(({ ap }) => ap === view.ap).map((link) => ({ ...link, ageS: view.frame.time_s - timeS })));
  links.sort((a, b) => (b.user === view.user) - (a.user === view.user) || level(b) - level(a));
  const room = radar ? ROWS_BESIDE_ECHO : ROWS;
  const howMany = links.length > room ? `${room} of ${links.length}` : links.length || "none";
  setText("heard-title", `${sweeps ? "Recent reports of its beams" : "Recent soundings that it heard well"}: ${howMany}`);
  setText("heard-beam", sweeps ? "Beam" : "");
  setText("heard-level", sweeps ? "Power" : "Gain");
  const cells = (link) =>
    [shortened(link.user, 10), link.beam ?? "", fixed(level(link), 0, sweeps ? "dBm" : "dB"), fixed(link.ageS, 2, "s")];
  $("heard-rows").replaceChildren(...Array.from({ length: room }, (_, at) => row(links[at] ? cells(links[at]) : [])));
}

export const startHeard = () => watch(["run", "frame", "ap", "user"], show);
