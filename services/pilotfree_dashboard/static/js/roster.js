// Who waits for a turn, whose identity is in doubt, and who is blocked, in view on the map or not.

import { $ } from "./dom.js";
import { shortened } from "./format.js";
import { features, update, view, watch } from "./view.js";

const MOST_IN_A_LINE = 20;

const flagged = (flag) => () => (view.frame?.users ?? []).filter((user) => user[flag]).map((user) => user.id);

// Each list by its element's id: the feature that a run needs for it, and who is on it.
const LISTS = {
  waiting: { needs: "waiting", members: flagged("waiting") },
  doubtful: { needs: "doubtful", members: flagged("doubtful") },
  blocked: { needs: "blockage", members: () => [...new Set(view.frame?.surroundings?.blocked.map((link) => link.user))] },
};

const link = (textContent, onclick) => Object.assign(document.createElement("button"), { className: "link", textContent, onclick });

/** A list keeps to one line, so that the timeline under it stands still, until it is unfolded. */
function show(name) {
  const [row, ids] = [$(`roster-${name}`), LISTS[name].members()];
  const unfolded = row.classList.contains("unfolded");
  const content = JSON.stringify([ids, unfolded, row.clientWidth]);
  if (row.dataset.content === content) return;
  row.dataset.content = content;

  const named = ids.slice(0, unfolded ? Infinity : MOST_IN_A_LINE)
    .map((id) => link(`User ${shortened(id, 16)}`, () => update({ user: id })));
  $(name).replaceChildren(...(ids.length ? named : ["no one"]));
  const more = $(`${name}-more`);
  const offerRest = () => {
    more.hidden = !unfolded && named.length === ids.length;
    more.textContent = unfolded ? "fewer" : `${named.length ? "and " : ""}${ids.length - named.length} more`;
  };
  offerRest();
  while (!unfolded && named.length && row.scrollWidth > row.clientWidth) {
    named.pop().remove();
    offerRest();
  }
}

function showAll() {
  const has = features();
  for (const [name, { needs }] of Object.entries(LISTS)) $(`roster-${name}`).hidden = !has[needs];
  $("roster").hidden = Object.values(LISTS).every(({ needs }) => !has[needs]);
  Object.keys(LISTS).forEach(show);
}

export function startRoster() {
  watch(["run", "frame"], showAll);
  new ResizeObserver(showAll).observe($("map"));
  for (const name of Object.keys(LISTS)) {
    $(`${name}-more`).onclick = () => {
      $(`roster-${name}`).classList.toggle("unfolded");
      show(name);
    };
  }
}
