// Detour: the choice among one trip, the drivers for one rider, and a plan for a whole fleet.

import { choiceRow } from "../controls.mjs";
import { fill, h } from "../dom.mjs";
import { fleet } from "./fleet.mjs";
import { plan } from "./plan.mjs";
import { trip } from "./trip.mjs";

const MODES = {
  trip: [trip, "One trip", "Can a trip from A to B call at the circle? Drag any of the three."],
  fleet: [fleet, "A fleet", "Each driver is on a trip of their own. Who can take a rider along?"],
  plan: [plan, "A plan", "Idle vans share out the riders, and keep every promise."],
};

export function detour(tool) {
  const names = Object.keys(MODES);
  const mode = tool.state.choice("mode", names);
  const choose = (number) => {
    tool.state.set("mode", names[number]);
    tool.rebuild();
    document.querySelector(".modes [aria-pressed=true]").focus();
  };
  const titles = Object.values(MODES).map(([, title]) => title);
  const buttons = choiceRow(titles, names.indexOf(mode), choose);
  buttons.classList.add("modes");
  const [build, , words] = MODES[mode];
  fill(tool.intro, buttons, h("p.hint", words));
  return build(tool);
}
