// Failures in words for people.

import { h } from "./dom.mjs";

const MARKERS = { "locations[1]": "B", destination: "B" };
const ADVICE = {
  too_far: (marker) => `${marker} is too far from any road. Move it closer to one.`,
  in_avoided_area: (marker) => `${marker} lies in the area to avoid. Move it, or the area.`,
  no_route: () => "No open road leads from A to B.",
  empty_area: () => "There is no road in the area. Move it, or draw another.",
};

/** A failure that only a change by the user can mend. */
export class Advice extends Error {
  constructor(message, code = null) {
    super(message);
    this.code = code;
  }
}

/** The error for a reply that is no success. `body` is its `error`, if it has one. */
export function refusal(status, { code, field, message = `status ${status}` } = {}) {
  if (Object.hasOwn(ADVICE, code)) return new Advice(ADVICE[code](MARKERS[field] ?? "A"), code);
  if (code === "overloaded") return new Error("The server is busy.");
  const error = new Error(`The server ${status < 500 ? "refused" : "failed"}: ${message}.`);
  return Object.assign(error, { code });
}

/** A box with the message, and where that may help, a button that calls `again`. */
export function errorBox(error, again) {
  const button = !(error instanceof Advice) && h("button", { onclick: again }, "Try again");
  return h("p.error", h("span", error.message), button);
}
