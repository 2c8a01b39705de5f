// Numbers as the page writes them. A figure that does not apply is a dash.

const DASH = "–";

export function fixed(value, digits, unit = "") {
  if (value == null) return DASH;
  const text = value.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
  return unit ? `${text} ${unit}` : text;
}

/** About three significant digits, without an exponent. */
export function rounded(value, unit = "") {
  const size = Math.abs(value);
  const digits = size >= 100 || size === 0 ? 0 : size >= 10 ? 1 : size >= 0.1 ? 2 : 3;
  return fixed(value, digits, unit);
}

export const percent = (share) => (share == null ? DASH : rounded(100 * share, "%"));

export const count = (value) => value.toLocaleString("en-US");

/** With an SI prefix: 1500 "B" is "1.50 kB". */
export function scaled(value, unit) {
  if (value == null) return DASH;
  if (value < 1000) return fixed(value, 0, unit);
  const step = Math.min(4, Math.floor(Math.log10(value) / 3));
  return rounded(value / 1000 ** step, " kMGT"[step] + unit);
}

/** The server marks the names of keys with backticks. */
export const plain = (text) => text.replaceAll("`", "");

export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
