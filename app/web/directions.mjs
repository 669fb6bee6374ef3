// A route's steps as a list, in which a click shows the maneuver on the map.

import { h } from "./dom.mjs";
import { amount } from "./format.mjs";
import { COLOURS, dot, toLatLng } from "./marks.mjs";

const DEGREES = {
  "slight right": 45,
  right: 90,
  "sharp right": 135,
  uturn: 180,
  "sharp left": -135,
  left: -90,
  "slight left": -45,
};

/** `layer` is for the mark on the map. */
export function directions(layer, steps, { units }) {
  return h(
    "ol.steps",
    steps.map(({ text, distance, maneuver }) => {
      const onclick = () => {
        dot(layer.clearLayers(), maneuver.location, COLOURS.orange, 8);
        layer.map.panInside(toLatLng(maneuver.location), { padding: [40, 40] });
      };
      const way = h("span.hint", distance > 0 && amount(distance, units.distance));
      return h("li", h("button", { onclick }, arrow(maneuver), h("span", text), way));
    }),
  );
}

function arrow({ type, modifier }) {
  const isEnd = type === "depart" || type === "arrive";
  const element = h("span.arrow", { "aria-hidden": true }, isEnd ? "•" : "↑");
  element.style.rotate = `${DEGREES[modifier] ?? 0}deg`;
  return element;
}
