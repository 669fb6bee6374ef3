// A polygon that the user draws, drags and reshapes.

import { h } from "./dom.mjs";
import { dot, fromLatLng, handle, mean, rounded, toLatLng } from "./marks.mjs";
import { inView } from "./spots.mjs";

// In pixels: half the side of a box whose handles are clear of each other, and a click's slip.
const LEAST_REACH = 32;
const SLIP = 8;

/** A box about the middle of the view, with sides of `share` of its own. */
export function middleBox(tool, share) {
  const project = (at) => tool.map.project(toLatLng(inView(tool, at, at)));
  const middle = project(0.5);
  const { x, y } = project(0.5 + share / 2).subtract(middle);
  const reach = L.point(Math.max(x, LEAST_REACH), Math.max(-y, LEAST_REACH));
  return [
    [-1, 1],
    [1, 1],
    [1, -1],
    [-1, -1],
  ].map(([x, y]) => fromLatLng(tool.map.unproject(middle.add(reach.scaleBy(L.point(x, y))))));
}

export class Area {
  #tool;
  #key;
  #colour;
  #layer;
  #sketch;
  #corners = [];
  #drawn = null; // the corners so far, while the user is drawing
  #draw = h("button", { onclick: () => (this.#drawn ? this.#finish() : this.#begin()) });
  #hint = h("p.hint", "Click each corner on the map. A double click ends, and Escape gives up.");

  /** A new box has sides of `share` of the view. An area that is not needed can be removed. */
  constructor(tool, key, { colour, share, isNeeded = false }) {
    this.#tool = tool;
    this.#key = key;
    this.#colour = colour;
    this.#layer = tool.layer();
    this.#sketch = tool.layer();
    const button = (text, corners) =>
      h("button", { onclick: () => this.#replace(corners()) }, text);
    const box = button("Use a box", () => middleBox(tool, share));
    this.controls = h(
      "div.stack",
      h("div.row", this.#draw, box, !isNeeded && button("Remove", () => [])),
      this.#hint,
    );
    tool.listen(tool.map, "click", ({ latlng }) => this.#drawn && this.#add(latlng));
    tool.listen(tool.map, "dblclick", () => this.#drawn?.length >= 3 && this.#finish());
    tool.listen(document, "keydown", ({ key }) => this.#drawn && key === "Escape" && this.#quit());
    tool.closing.push(() => this.#setDrawing(null));
    this.#setDrawing(null);
    this.#show(tool.state.points(key, 3) ?? (isNeeded ? middleBox(tool, share) : []));
  }

  /** GeoJSON, or null if there is no area. */
  get geometry() {
    const corners = this.#corners;
    return corners.length ? { type: "Polygon", coordinates: [[...corners, corners[0]]] } : null;
  }

  #setDrawing(corners) {
    const isDrawing = Boolean(corners);
    this.#drawn = corners;
    this.#tool.isDrawing = isDrawing;
    this.#sketch.clearLayers();
    this.#draw.textContent = isDrawing ? "Finish" : "Draw an area";
    this.#draw.ariaPressed = isDrawing;
    this.#hint.hidden = !isDrawing;
    this.#tool.map.getContainer().classList.toggle("drawing", isDrawing);
    this.#tool.map.doubleClickZoom[isDrawing ? "disable" : "enable"]();
  }

  #begin() {
    this.#tool.map.closePopup();
    this.#layer.clearLayers();
    this.#setDrawing([]);
  }

  #add(latlng) {
    const { map } = this.#tool;
    const isThere = (corner) =>
      map.project(toLatLng(corner)).distanceTo(map.project(latlng)) < SLIP;
    if (this.#drawn.some(isThere)) return; // as for the second half of a double click
    this.#drawn.push(fromLatLng(latlng));
    this.#sketch.clearLayers().addLayer(L.polygon(this.#drawn.map(toLatLng), this.#style));
    for (const corner of this.#drawn) dot(this.#sketch, corner, this.#colour, 5);
  }

  #finish() {
    if (this.#drawn.length >= 3) this.#replace(this.#drawn);
    else this.#quit();
  }

  #quit() {
    this.#setDrawing(null);
    this.#show(this.#corners);
  }

  #replace(corners) {
    this.#setDrawing(null);
    this.#show(corners);
    this.#tool.changed();
  }

  get #style() {
    return { color: this.#colour, weight: 2, fillOpacity: 0.08, interactive: false };
  }

  #show(corners) {
    this.#corners = corners;
    this.#tool.state.set(this.#key, corners);
    this.#layer.clearLayers();
    if (!corners.length) return;
    const shape = L.polygon(corners.map(toLatLng), this.#style).addTo(this.#layer);
    const middle = () => mean(corners);
    const keep = (gesture) => {
      this.#tool.state.set(this.#key, corners);
      this.#tool.changed(gesture);
    };
    const reshaped = (gesture, isDragged) => {
      shape.setLatLngs(corners.map(toLatLng));
      [...corners, middle()].forEach((at, k) => handles[k].setLatLng(toLatLng(at)));
      if (!isDragged) keep(gesture); // a drag is kept when it ends
    };
    const moveCorner =
      (k) =>
      (position, ...how) => {
        corners[k] = position;
        reshaped(...how);
      };
    const moveAll = (position, ...how) => {
      const from = middle();
      corners.forEach(
        (at, k) => (corners[k] = rounded(at.map((x, axis) => x + position[axis] - from[axis]))),
      );
      reshaped(...how);
    };
    // Corners lie over every other marker, since they are the smallest.
    const look = { colour: this.#colour, zIndexOffset: 3000, size: 16 };
    const handles = corners.map((corner, k) =>
      handle(this.#layer, corner, { ...look, name: `Corner ${k + 1}` }, moveCorner(k)),
    );
    const mover = { colour: this.#colour, zIndexOffset: 1000, size: 22, name: "Area", text: "+" };
    handles.push(handle(this.#layer, middle(), mover, moveAll));
    for (const each of handles) each.on("dragend", keep);
  }
}
