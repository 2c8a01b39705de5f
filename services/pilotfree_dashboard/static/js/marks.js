// The run's bursts and the chosen user's soundings, as far as the timeline has learnt of them.

import { getAll } from "./api.js";
import { view } from "./view.js";

/** `name` is that of the route, of its list, and of a frame's list. */
export class Marks {
  constructor(name, query = {}) {
    Object.assign(this, { name, query, run: view.run?.id });
    this.to = 0; // all before it are there; of the later ones, those that a frame showed
    this.users = new Map(); // by epoch
  }

  learn(frame) {
    if (!frame || frame.status.run !== this.run) return;
    for (const { epoch, users } of frame[this.name]) this.add(epoch, users);
  }

  /** A frame names only some of a sounding's users, so what is known is kept. */
  add(epoch, users) {
    this.users.set(epoch, new Set([...(this.users.get(epoch) ?? []), ...users]));
  }

  async fetch() {
    const { run, epoch: to, first_epoch: first } = view.status ?? {};
    const from = Math.max(first, this.to);
    if (!run || run !== this.run || from >= to) return;
    for (const { epoch, users } of await getAll(this.name, this.name, { ...this.query, run, from, to })) this.add(epoch, users);
    this.to = Math.max(this.to, to);
    for (const epoch of this.users.keys()) if (epoch < first) this.users.delete(epoch);
  }

  /** The stored epochs, ascending: of the chosen user's marks, or else of all the others. */
  epochs(chosen = true) {
    return [...this.users]
      .filter(([epoch, users]) => epoch >= view.status.first_epoch && users.has(view.user) === chosen)
      .map(([epoch]) => epoch)
      .sort((a, b) => a - b);
  }

  before(epoch) {
    return this.epochs().findLast((mark) => mark < epoch);
  }

  after(epoch) {
    return this.epochs().find((mark) => mark > epoch);
  }
}
