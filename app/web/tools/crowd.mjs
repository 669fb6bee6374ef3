// What a fleet and a plan share: made-up people in a part of the map, and why one is refused.

import { nearest, slider } from "../controls.mjs";
import { h } from "../dom.mjs";
import { amount, durationSteps } from "../format.mjs";
import { COLOURS } from "../marks.mjs";
import { findSpots, inView, returnToIndex, scatter, seeded } from "../spots.mjs";

export const RIDERS =
  "Ada Ben Cleo Dev Eva Finn Gita Hugo Ines Jon Kira Leo Mia Noor Omar Pia Quin Rosa Sam Tove".split(
    " ",
  );
export const REASONS = {
  max_wait: ["Too far to come in time", COLOURS.grey],
  seats: ["No free seat", COLOURS.purple],
  driver_detour: ["Too long a detour for the driver", COLOURS.orange],
  rider_detour: ["Too long a ride for the rider", COLOURS.teal],
  latest: ["It would make a stop late", COLOURS.teal],
  no_route: ["No road leads there", COLOURS.red],
  not_snapped: ["Not on a road", COLOURS.red],
};
/** How many of the riders a fleet is asked about. */
export const ASKING = 5;

/**
 * Makes sure that the state has a crowd. Returns a button, and a slider for the longest wait,
 * which is kept under `key`.
 */
export async function crowdControls(tool, key) {
  const { state, info } = tool;
  const steps = durationSteps(info);
  if (!(state.number("seed") && state.points("box", 2) && state.points("riders", 2 * ASKING))) {
    const typical = await scatterInView(tool);
    // A plan has few vans for its riders, who must then wait longer.
    state.supply({ wait: nearest(steps, typical), patience: nearest(steps, 3 * typical) });
  }
  const time = (value) => amount(value, info.units.duration);
  const wait = slider(tool, key, "Longest wait", steps, nearest(steps, 300), time);
  const onclick = () => {
    state.set("riders", null);
    tool.changed();
  };
  return { wait, again: h("div.row", h("button", { onclick }, "Scatter again")) };
}

/** Follows a press of that button, as part of an answer, so that it waits and fails as one. */
export async function scatterIfAsked(tool) {
  if (tool.state.text("riders")) return;
  await scatterInView(tool);
  tool.remember();
}

/** Points on the crowd's roads. Each `stream` has its own, whatever the others' counts. */
export function crowdPoints({ api, state }, count, stream) {
  return scatter(api, state.points("box"), count, seeded(state.number("seed") + 1000 * stream));
}

/** Returns the duration of a typical trip there. */
async function scatterInView(tool) {
  const { state } = tool;
  returnToIndex(tool);
  const box = [inView(tool, 0.05, 0.05), inView(tool, 0.95, 0.95)];
  // These riders take spots that can all reach each other, so that each has a ride to ask for.
  const { points, typical } = await findSpots(tool);
  const seed = (state.number("seed") ?? 0) + 1;
  const random = seeded(seed);
  const shuffled = points.map((point) => [random(), point]).sort(([a], [b]) => a - b);
  const ends = Array.from({ length: 2 * ASKING }, (_, k) => shuffled[k % points.length][1]);
  state.set("seed", seed);
  state.set("box", box);
  state.set("riders", ends);
  return typical;
}
