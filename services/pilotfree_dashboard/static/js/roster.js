// Who waits for a turn and whose identity is in doubt, in view on the map or not.

import { $ } from "./dom.js";
import { shortened } from "./format.js";
import { features, update, view, watch } from "./view.js";

const MOST_NAMED = 10;

function list(flag) {
  const ids = (view.frame?.users ?? []).filter((user) => user[flag]).map((user) => user.id);
  if ($(flag).dataset.ids === JSON.stringify(ids)) return;
  $(flag).dataset.ids = JSON.stringify(ids);
  const buttons = ids.slice(0, MOST_NAMED).map((id) => Object.assign(document.createElement("button"), {
    className: "link",
    textContent: `User ${shortened(id, 16)}`,
    onclick: () => update({ user: id }),
  }));
  const rest = ids.length > MOST_NAMED ? `and ${ids.length - MOST_NAMED} more` : ids.length ? "" : "no one";
  $(flag).replaceChildren(...buttons, rest);
}

export function startRoster() {
  watch(["run", "frame"], () => {
    const has = features();
    $("roster").hidden = !has.waiting && !has.doubtful;
    for (const flag of ["waiting", "doubtful"]) {
      $(`roster-${flag}`).hidden = !has[flag];
      list(flag);
    }
  });
}
