// A route's height profile. A pointer over it shows that point on the map.

import { fill, h, svg } from "./dom.mjs";
import { amount } from "./format.mjs";
import { COLOURS, dot, metresAlong } from "./marks.mjs";

const LEAST_RANGE = 20; // metres, so that level ground does not look like mountains

/** `points` are `[lon, lat, height]`, and `layer` is for the mark on the map. */
export function heightProfile(layer, points, climb) {
  const along = metresAlong(points);
  const length = along.at(-1);
  const heights = points.map(([, , height]) => height);
  const lowest = heights.reduce((one, other) => Math.min(one, other));
  const highest = heights.reduce((one, other) => Math.max(one, other));
  const range = Math.max(highest - lowest, LEAST_RANGE);
  const x = (k) => (100 * along[k]) / (length || 1);
  const outline = heights.map((height, k) => `${x(k)},${90 - (80 * (height - lowest)) / range}`);
  const cursor = svg("line", { y2: 100, visibility: "hidden" });
  const chart = svg(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img" },
    svg("title", {}, "Height profile"),
    svg("polygon", { points: `0,100 ${outline.join(" ")} 100,100` }),
    svg("polyline", { points: outline.join(" ") }),
    cursor,
  );
  const metres = (height) => `${Math.round(height)} m`;
  const whole = `Height ${Math.round(lowest)} to ${metres(highest)}`;
  const reading = h("span", whole);
  chart.onpointermove = ({ clientX }) => {
    const { left, width } = chart.getBoundingClientRect();
    const next = along.findIndex((way) => way >= (length * (clientX - left)) / width);
    const k = next < 0 ? points.length - 1 : next;
    cursor.setAttribute("transform", `translate(${x(k)})`);
    cursor.setAttribute("visibility", "visible");
    fill(reading, `${metres(heights[k])} high after ${amount(along[k], "m")}`);
    dot(layer.clearLayers(), points[k], COLOURS.orange, 8);
  };
  chart.onpointerleave = () => {
    cursor.setAttribute("visibility", "hidden");
    fill(reading, whole);
    layer.clearLayers();
  };
  const caption = h("figcaption.hint", reading, h("span", `${metres(climb)} of climbing`));
  return h("figure.heights", caption, chart);
}
