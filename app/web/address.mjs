// The URL's fragment, which holds the view and every tool's work, and which no server is sent.

import { State } from "./state.mjs";

const OF_THE_PAGE = ["tool", "view", "profile"];
const PAUSE = 300; // browsers refuse to change the address as often as a drag would

export class Address {
  #tools;
  #values;
  #gesture = null;
  #pause = null;
  #unwritten = null;

  constructor(tools) {
    this.#tools = tools;
    this.read();
    addEventListener("visibilitychange", () => this.#write());
  }

  /** Takes up what the browser shows, as after Back. */
  read() {
    const given = new URLSearchParams(location.hash.slice(1));
    const open = new State(given).choice("tool", this.#tools);
    this.#values = new URLSearchParams({ tool: open });
    for (const [key, value] of given) {
      // A link of an earlier release has only the open tool's keys, and no prefix on them.
      const isWhole = OF_THE_PAGE.includes(key) || this.#tools.includes(key.split(".")[0]);
      if (key !== "tool") this.#values.set(isWhole ? key : `${open}.${key}`, value);
    }
    this.page = new State(this.#values);
    this.#gesture = this.#unwritten = null;
  }

  stateOf(tool) {
    return new State(this.#values, `${tool}.`);
  }

  /** Makes the present state a step for Back. Changes by one `gesture` in a row share a step. */
  record(gesture = {}) {
    if (gesture === this.#gesture) return this.amend();
    this.#gesture = gesture;
    this.#write();
    if (this.#fragment() !== location.hash) history.pushState(null, "", this.#fragment());
  }

  /** Keeps the present state without a step of its own. */
  amend() {
    this.#unwritten = this.#fragment();
    if (this.#pause) return;
    this.#write();
    this.#pause = setTimeout(() => {
      this.#pause = null;
      this.#write();
    }, PAUSE);
  }

  #write() {
    if (this.#unwritten && this.#unwritten !== location.hash)
      history.replaceState(null, "", this.#unwritten);
    this.#unwritten = null;
  }

  #fragment() {
    return `#${this.#values}`.replaceAll("%2C", ",").replaceAll("%3A", ":");
  }
}
