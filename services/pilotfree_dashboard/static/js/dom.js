// Small helpers for elements. Text enters the page as text only, never as HTML.

import { post } from "./api.js";

export const $ = (id) => document.getElementById(id);

export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function setPill(id, text, tone = text) {
  setText(id, text.charAt(0).toUpperCase() + text.slice(1));
  $(id).dataset.tone = tone;
}

export function setPressed(id, pressed) {
  $(id).setAttribute("aria-pressed", pressed);
}

/** Fill a menu from [value, label] pairs. */
export function setOptions(select, pairs) {
  select.replaceChildren(...pairs.map(([value, label]) => new Option(label, value)));
}

let toastTimer;

/** Send a control, and say why if it is refused. */
export async function command(path, body) {
  clearTimeout(toastTimer);
  $("refusal").hidden = true;
  try {
    await post(path, body);
  } catch (error) {
    setText("refusal", error.message);
    $("refusal").hidden = false;
    toastTimer = setTimeout(() => ($("refusal").hidden = true), 8000);
  }
}
