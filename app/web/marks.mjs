// Markers and lines on the map. Positions are [lon, lat] everywhere but inside Leaflet.

import { h } from "./dom.mjs";

export const COLOURS = {
  ink: "#1c2430",
  grey: "#6f7987",
  blue: "#1b5fd1",
  green: "#12794a",
  orange: "#c25a00",
  red: "#c0322b",
  purple: "#7a3fc4",
  teal: "#0b7a8a",
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// In pixels: what each further digit needs, and the way between the middles of two pins.
const DIGIT = 8;
const APART = 27;

export const toLatLng = ([lon, lat]) => L.latLng(lat, lon);
export const rounded = (position) => position.map((degrees) => Number(degrees.toFixed(6)));
export const fromLatLng = ({ lng, lat }) => rounded([lng, lat]);

export function mean(positions) {
  return [0, 1].map((axis) => positions.reduce((sum, at) => sum + at[axis], 0) / positions.length);
}

/** For each point of a line, the metres from its start. */
export function metresAlong(points) {
  let sum = 0;
  return points.map(
    (point, k) => (sum += k && toLatLng(point).distanceTo(toLatLng(points[k - 1]))),
  );
}

/** A round marker. Leaflet takes a string for HTML, so it is given only elements. */
export function pin(
  layer,
  position,
  { text = "", name, colour, size = 22, className = "", ...options },
) {
  const icon = L.divIcon({
    html: h("span", text),
    className: `marker ${className}`,
    iconSize: [Math.max(size, DIGIT * (String(text).length + 1)), size],
  });
  const marker = L.marker(toLatLng(position), { icon, title: name, keyboard: false, ...options });
  marker.on("add", () => {
    marker.getElement().style.setProperty("--colour", colour);
    if (options.keyboard) marker.getElement().setAttribute("aria-label", name);
  });
  return marker.addTo(layer);
}

/**
 * Pins of `{position, tooltip, ..look}` that step aside for each other and for what is at the
 * `taken` positions. One that does has a line to its place.
 */
export function spreadPins(layer, pins, taken) {
  const { map } = layer;
  const group = L.featureGroup();
  const arrange = () => {
    group.clearLayers();
    const used = taken.map((position) => map.project(toLatLng(position)));
    for (const { position, tooltip, ...look } of pins) {
      const point = freePoint(map.project(toLatLng(position)), used);
      used.push(point);
      const shown = fromLatLng(map.unproject(point));
      tether(group, position, shown, look.colour);
      dot(group, position, look.colour);
      pin(group, shown, look).bindTooltip(h("span", tooltip));
    }
  };
  group.getEvents = () => ({ zoomend: arrange });
  group.on("add", arrange).addTo(layer);
}

/** The first along a spiral from `point` that is clear of those `used`. */
function freePoint(point, used) {
  for (let k = 0; ; k++) {
    const tried = point.add(L.point(Math.cos(2.4 * k), Math.sin(2.4 * k)).multiplyBy(6 * k ** 0.5));
    if (used.every((other) => other.distanceTo(tried) >= APART)) return tried;
  }
}

/**
 * A marker that a drag or the arrow keys move. It calls `moved(position, gesture, isDragged)`,
 * whose `gesture` is the same throughout one drag, and for all presses of the keys.
 */
export function handle(layer, position, look, moved) {
  const marker = pin(layer, position, {
    size: 28,
    zIndexOffset: 2000,
    ...look,
    draggable: true,
    keyboard: true,
  });
  const report = (gesture) =>
    moved(fromLatLng(marker.getLatLng().wrap()), gesture, gesture !== marker);
  let drag;
  marker.on("dragstart", (event) => (drag = event)).on("drag", () => report(drag));
  marker.getElement()?.addEventListener("keydown", (event) => {
    if (!(event.key in ARROWS)) return;
    L.DomEvent.stop(event);
    const step = L.point(ARROWS[event.key]).multiplyBy(event.shiftKey ? 60 : 12);
    marker.setLatLng(layer.map.unproject(layer.map.project(marker.getLatLng()).add(step)));
    report(marker);
    layer.map.panInside(marker.getLatLng());
  });
  return marker;
}

/**
 * A handle whose `position` is kept in the tool's state under `key`, which must have one.
 * A click on the map offers to bring it there, in the words of `offer`.
 */
export function boundHandle(tool, key, { offer, ...look }, moved = () => tool.refresh()) {
  const bound = { position: tool.state.point(key) };
  const keep = (position, gesture) => {
    tool.state.set(key, (bound.position = position));
    tool.record(gesture);
    moved();
  };
  const marker = handle(tool.layer(), bound.position, { colour: COLOURS.ink, ...look }, keep);
  const moveTo = (position) => {
    marker.setLatLng(toLatLng(position));
    keep(position);
  };
  tool.points.push({ label: offer, moveTo });
  return bound;
}

/** The handles of a trip's two ends. */
export function tripEnds(tool, moved) {
  return [
    boundHandle(tool, "from", { text: "A", name: "Start", offer: "Start here" }, moved),
    boundHandle(tool, "to", { text: "B", name: "End", offer: "End here" }, moved),
  ];
}

/** A route. One that is only there to compare with is `faint`. */
export function line(layer, coordinates, color, faint = false) {
  const draw = (style) =>
    L.polyline(coordinates.map(toLatLng), { interactive: false, ...style }).addTo(layer);
  if (faint) return draw({ color, weight: 4, dashArray: "1 8" });
  draw({ color: "#fff", weight: 9 });
  return draw({ color, weight: 5 });
}

/** Routes of `{points, colour}`. One is drawn on top, and a click on another calls `choose(k)`. */
export function routeChoice(layer, routes, chosen, choose) {
  const reach = (points, options) =>
    L.polyline(points.map(toLatLng), { weight: 16, opacity: 0, ...options }).addTo(layer);
  routes.forEach(({ points, colour }, k) => {
    if (k === chosen) return;
    line(layer, points, `${colour}77`);
    const options = { className: "choosable", bubblingMouseEvents: false };
    reach(points, options).on("click", () => choose(k));
  });
  const { points, colour } = routes[chosen];
  line(layer, points, colour);
  reach(points); // where they overlap, a click is one on the map
}

/** A thin line that is no road, as from a marker to where it meets one. */
export function tether(layer, from, to, color = COLOURS.ink, opacity = 1) {
  const style = { className: "tether", color, opacity, weight: 1.5, dashArray: "3 4" };
  L.polyline([from, to].map(toLatLng), { ...style, interactive: false }).addTo(layer);
}

export function dot(layer, position, fillColor, radius = 3.5) {
  const style = { className: "dot", radius, fillColor, fillOpacity: 1, color: "#fff", weight: 1 };
  return L.circleMarker(toLatLng(position), { ...style, interactive: false }).addTo(layer);
}

/** Joins each marker's position to its entry in a reply's `locations`. */
export function tetherAll(layer, positions, locations) {
  positions.forEach((position, k) => tether(layer, position, locations[k].position));
}
