// The names of the streets in view, each beside a straight stretch and none over another.

import { h } from "./dom.mjs";
import { toLatLng } from "./marks.mjs";
import { joined, rankOf } from "./roads.mjs";

const FONT = "11px system-ui, sans-serif"; // as in map.css
// In pixels: how far a stretch may bend, a name's way from it, so that it hides no route,
// the room about a name, and the way to its repeat.
const BEND = 4;
const ASIDE = 11;
const CELL = 8;
const REPEAT = 320;
const SHARES = [0.5, 0.25, 0.75, 0, 1];

export function showStreetNames(map, roads) {
  // Over the routes, and under the markers.
  Object.assign(map.createPane("names").style, { zIndex: 450, pointerEvents: "none" });
  const layer = L.layerGroup().addTo(map);
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = FONT;
  let frame = null;
  const draw = () => {
    frame = null;
    layer.clearLayers();
    const stretches = straightStretches(map, roads.features());
    for (const label of placed(stretches, (name) => pen.measureText(name).width))
      marker(map, label).addTo(layer);
  };
  const schedule = () => (frame ??= requestAnimationFrame(draw));
  map.on("moveend", schedule);
  roads.on("settled", schedule);
}

/** `{name, from, to}` in the map's pixels: those of large roads first, and then the longest. */
function straightStretches(map, features) {
  const streets = new Map();
  for (const { properties, geometry } of features) {
    if (!properties.name || properties.classes.includes("tunnel")) continue;
    const street = streets.get(properties.name) ?? { rank: Infinity, parts: [] };
    street.rank = Math.min(street.rank, rankOf(properties));
    street.parts.push(geometry.coordinates);
    streets.set(properties.name, street);
  }
  const view = L.bounds([CELL, CELL], map.getSize().subtract([CELL, CELL]));
  const inPixels = (position) => map.latLngToContainerPoint(toLatLng(position));
  const stretches = [];
  for (const [name, { rank, parts }] of streets) {
    for (const line of joined(parts.flat())) {
      const points = L.LineUtil.simplify(line.map(inPixels), BEND);
      for (let k = 1; k < points.length; k++) {
        const [from, to] = L.LineUtil.clipSegment(points[k - 1], points[k], view) || [];
        if (from) stretches.push({ name, rank, from, to, length: from.distanceTo(to) });
      }
    }
  }
  return stretches.sort((one, other) => one.rank - other.rank || other.length - one.length);
}

/** `{name, middle, angle}` for as many as have room. */
function placed(stretches, widthOf) {
  const taken = new Set();
  const labels = [];
  for (const { name, from, to, length } of stretches) {
    const width = length > 3 * CELL ? widthOf(name) : Infinity;
    if (width > length) continue;
    const angle = Math.atan((to.y - from.y) / (to.x - from.x));
    const beside = from.add(L.point(Math.sin(angle), -Math.cos(angle)).multiplyBy(ASIDE));
    const along = (pixels) => beside.add(to.subtract(from).multiplyBy(pixels / length));
    for (const share of SHARES) {
      const start = share * (length - width);
      const middle = along(start + width / 2);
      const isRepeat = (label) => label.name === name && label.middle.distanceTo(middle) < REPEAT;
      const cells = Array.from({ length: width / CELL + 2 }, (_, k) =>
        along(start + k * CELL)
          .divideBy(CELL)
          .floor(),
      );
      if (labels.some(isRepeat) || cells.some(({ x, y }) => taken.has(`${x} ${y}`))) continue;
      for (const { x, y } of cells)
        for (const dx of [-1, 0, 1]) for (const dy of [-1, 0, 1]) taken.add(`${x + dx} ${y + dy}`);
      labels.push({ name, middle, angle });
    }
  }
  return labels;
}

function marker(map, { name, middle, angle }) {
  const html = h("span", { "aria-hidden": true }, name);
  html.style.rotate = `${angle}rad`;
  const icon = L.divIcon({ html, className: "street-name", iconSize: [0, 0] });
  const options = { icon, pane: "names", interactive: false, keyboard: false };
  return L.marker(map.containerPointToLatLng(middle), options);
}
