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

export const toLatLng = ([lon, lat]) => L.latLng(lat, lon);
export const rounded = (position) => position.map((degrees) => Number(degrees.toFixed(6)));
export const fromLatLng = ({ lng, lat }) => rounded([lng, lat]);

/** A round marker. Leaflet takes a string for HTML, so it is given only elements. */
export function pin(
  layer,
  position,
  { text = "", name, colour, size = 22, className = "", ...options },
) {
  const icon = L.divIcon({
    html: h("span", text),
    className: `marker ${className}`,
    iconSize: [size, size],
  });
  const marker = L.marker(toLatLng(position), { icon, title: name, keyboard: false, ...options });
  marker.on("add", () => {
    marker.getElement().style.setProperty("--colour", colour);
    if (options.keyboard) marker.getElement().setAttribute("aria-label", name);
  });
  return marker.addTo(layer);
}

/** A marker that a drag or the arrow keys move. It calls `moved(position, isDropped)`. */
export function handle(layer, position, look, moved) {
  const marker = pin(layer, position, {
    size: 28,
    zIndexOffset: 2000,
    ...look,
    draggable: true,
    keyboard: true,
  });
  const report = (isDropped) => moved(fromLatLng(marker.getLatLng()), isDropped);
  marker.on("drag", () => report(false)).on("dragend", () => report(true));
  marker.getElement()?.addEventListener("keydown", (event) => {
    if (!(event.key in ARROWS)) return;
    L.DomEvent.stop(event);
    const step = L.point(ARROWS[event.key]).multiplyBy(event.shiftKey ? 60 : 12);
    marker.setLatLng(layer.map.unproject(layer.map.project(marker.getLatLng()).add(step)));
    layer.map.panInside(marker.getLatLng());
    report(true);
  });
  return marker;
}

/** A handle whose `position` is kept in the tool's state under `key`. */
export function boundHandle(tool, key, start, look, moved = tool.refresh) {
  const bound = { position: tool.state.points(key)?.[0] ?? start };
  tool.state.set(key, bound.position);
  handle(tool.layer(), bound.position, look, (position) => {
    tool.state.set(key, (bound.position = position));
    moved();
  });
  return bound;
}

/** The handles of a trip's two ends. */
export function tripEnds(tool, [from, to], moved) {
  return [
    boundHandle(tool, "from", from, { text: "A", name: "Start", colour: COLOURS.ink }, moved),
    boundHandle(tool, "to", to, { text: "B", name: "End", colour: COLOURS.ink }, moved),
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
