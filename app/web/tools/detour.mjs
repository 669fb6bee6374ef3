// Detour: the choice between one trip and a whole fleet.

import { fill, h } from "../dom.mjs";
import { fleet } from "./fleet.mjs";
import { trip } from "./trip.mjs";

const MODES = {
  trip: [
    trip,
    "One trip",
    "Can a trip from A to B call at the circle, and stay within the limit? Drag any of the three.",
  ],
  fleet: [
    fleet,
    "A fleet",
    "Each driver is on a trip of their own. Click a rider to see who can take them along.",
  ],
};

export function detour(tool) {
  const mode = tool.state.choice("mode", Object.keys(MODES));
  const buttons = Object.entries(MODES).map(([name, [, text]]) => {
    const onclick = () => {
      tool.state.set("mode", name);
      tool.reopen();
      document.querySelector("#panel [aria-pressed=true]").focus();
    };
    return h("button", { onclick, "aria-pressed": name === mode }, text);
  });
  const [build, , words] = MODES[mode];
  fill(tool.intro, h("div.row", buttons), h("p", words));
  return build(tool);
}
