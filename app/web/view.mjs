// The map itself, and what part of the world it shows.

import { h } from "./dom.mjs";
import { fromLatLng, toLatLng } from "./marks.mjs";
import { roadLayer } from "./roads.mjs";
import { firstView, isIndexInView } from "./spots.mjs";
import { isOnTheGlobe } from "./state.mjs";
import { showStreetNames } from "./street-names.mjs";

/** `notice` is an element, in which to say that roads are missing. */
export async function makeMap(api, info, state, notice) {
  const isAnimated = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map("map", {
    zoomSnap: 0.25,
    minZoom: 2,
    maxZoom: 19,
    zoomControl: false,
    fadeAnimation: isAnimated,
    zoomAnimation: isAnimated,
  });
  // The address may be left from another index at the same port.
  if (!(restoreView(map, state) && isIndexInView({ map, info })))
    map.fitBounds(await firstView(api, info), { maxZoom: 18, animate: false });
  const tiles = document.querySelector("meta[name=tile-url]").content;
  const roads = roadLayer(map, api, info, notice);
  if (tiles) {
    L.tileLayer(tiles, { maxZoom: 19 }).addTo(map); // which have names of their own
    roads.setOpacity(0.5);
  } else showStreetNames(map, roads);
  roads.addTo(map);
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  if (info.source.credit || tiles)
    map.attributionControl.addAttribution(credit(info.source.credit, tiles).outerHTML);
  return map;
}

/** As two corners, so that a smaller screen shows all that this one does. */
export function noteView(map, state) {
  const bounds = map.wrapLatLngBounds(map.getBounds());
  const within = ([lon, lat]) => [Math.min(Math.max(lon, -180), 180), lat];
  state.set("view", [bounds.getSouthWest(), bounds.getNorthEast()].map(fromLatLng).map(within));
}

/** Whether the state has a view. A link of an earlier release has a centre and a zoom. */
export function restoreView(map, state) {
  const corners = state.points("view", 2);
  const [lon, lat, zoom] = state.numbers("view", 3) ?? [];
  if (corners) {
    // A hair smaller, or rounding could lose a step of zoom at each reload.
    map.fitBounds(L.latLngBounds(corners.map(toLatLng)).pad(-0.005), { animate: false });
  } else if (isOnTheGlobe([lon, lat])) map.setView([lat, lon], zoom, { animate: false });
  else return false;
  return true;
}

// Tiles are taken to be made from OpenStreetMap, as nearly all are.
function credit(text, hasTiles) {
  const link = (words) => h("a", { href: "https://www.openstreetmap.org/copyright" }, `© ${words}`);
  if (text?.includes("OpenStreetMap")) return link(text);
  return h("span", text, hasTiles && [" ", link("OpenStreetMap contributors")]);
}
