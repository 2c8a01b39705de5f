// The REST API and its event stream. Addresses are relative, so a proxy may add a prefix.

const SILENCE_MS = 6000; // the stream speaks at least every two seconds
const RETRY_MS = 1000;

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return `api/v1/${path}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

export const userPath = (id) => `users/${encodeURIComponent(id)}`;

const UNREACHABLE = "the server is unreachable";

/** The server's own answer that it will not, or cannot. */
export class Refusal extends Error {
  constructor(detail, code) {
    super(detail);
    this.code = code;
  }
}

/** What is not JSON comes from something in between, such as a proxy whose server is away. */
async function answer(request) {
  let response, body;
  try {
    response = await request;
    body = await response.json();
  } catch {
    throw new Error(`No answer came: ${UNREACHABLE}.`);
  }
  if (!response.ok) throw new Refusal(body.detail, response.status);
  return body;
}

export const get = (path, query) => answer(fetch(address(path, query)));

export const post = (path, body = {}) =>
  answer(fetch(address(path), {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  }));

/** Every item of a paged route, from `query.from` on. */
export async function getAll(path, field, query) {
  let items = [];
  for (let from = query.from; from != null; ) {
    const page = await get(path, { ...query, from });
    items = items.concat(page[field]);
    from = page.next_from;
  }
  return items;
}

/** Follow the event stream for good: reopen it whenever it breaks or falls silent. */
export function listen(onFrame, onTrouble) {
  let source, timer;
  const close = () => {
    clearTimeout(timer);
    source?.close();
  };
  const broken = () => {
    close();
    onTrouble(UNREACHABLE);
    timer = setTimeout(open, RETRY_MS);
  };
  const heard = () => {
    clearTimeout(timer);
    timer = setTimeout(broken, SILENCE_MS);
  };
  function open() {
    close();
    source = new EventSource(address("events"));
    source.onerror = broken;
    source.addEventListener("frame", (event) => {
      heard();
      onFrame(JSON.parse(event.data));
    });
    source.addEventListener("trouble", (event) => {
      heard();
      onTrouble(JSON.parse(event.data).detail);
    });
    source.addEventListener("alive", heard);
    heard();
  }
  // A browser allows a host six connections, so a hidden tab gives its stream up.
  document.addEventListener("visibilitychange", () => (document.hidden ? close() : open()));
  open();
}

/**
 * Wrap a task that catches up with the view, so that calls to it never overlap and start at least
 * `gapMs` apart, unless urgent. The last call always runs. A failed task is tried again.
 */
export function paced(task, gapMs) {
  let busy = false, wanted = false, notBefore = 0, timer;
  async function attempt() {
    clearTimeout(timer);
    if (busy || !wanted) return;
    const wait = notBefore - performance.now();
    if (wait > 0) {
      timer = setTimeout(attempt, wait);
      return;
    }
    busy = true;
    wanted = false;
    notBefore = performance.now() + gapMs;
    try {
      await task();
    } catch (error) {
      console.warn(error);
      wanted = true;
      notBefore = performance.now() + 2 * RETRY_MS;
    }
    busy = false;
    attempt();
  }
  return (urgent = false) => {
    wanted = true;
    if (urgent) notBefore = 0;
    attempt();
  };
}
