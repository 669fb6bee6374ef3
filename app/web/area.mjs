// A polygon that the user draws, drags and reshapes.

import { h } from "./dom.mjs";
import { fromLatLng, handle, rounded, toLatLng } from "./marks.mjs";
import { inView } from "./spots.mjs";

/** A box about the middle of the view, with sides of `share` of its own. */
export function middleBox(tool, share) {
  const [low, high] = [0.5 - share / 2, 0.5 + share / 2];
  return [
    [low, low],
    [high, low],
    [high, high],
    [low, high],
  ].map((at) => inView(tool, ...at));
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
  #hint = h("p.hint", "Click each corner on the map, and then Finish.");

  /** An area with no `start` is optional, and can be removed. */
  constructor(tool, key, colour, start = null) {
    [this.#tool, this.#key, this.#colour] = [tool, key, colour];
    [this.#layer, this.#sketch] = [tool.layer(), tool.layer()];
    const button = (text, corners) =>
      h("button", { onclick: () => this.#replace(corners()) }, text);
    const box = button("Use a box", () => middleBox(tool, start ? 0.4 : 0.16));
    this.controls = h(
      "div.stack",
      h("div.row", this.#draw, box, !start && button("Remove", () => [])),
      this.#hint,
    );
    tool.listen("click", ({ latlng }) => this.#drawn && this.#add(fromLatLng(latlng)));
    tool.closing.push(() => this.#setDrawing(null));
    this.#setDrawing(null);
    this.#show(tool.state.points(key, 3) ?? start ?? []);
  }

  /** GeoJSON, or null if there is no area. */
  get geometry() {
    const corners = this.#corners;
    return corners.length ? { type: "Polygon", coordinates: [[...corners, corners[0]]] } : null;
  }

  #setDrawing(corners) {
    this.#drawn = corners;
    this.#sketch.clearLayers();
    this.#draw.textContent = corners ? "Finish" : "Draw an area";
    this.#draw.setAttribute("aria-pressed", Boolean(corners));
    this.#hint.hidden = !corners;
    this.#tool.map.getContainer().classList.toggle("drawing", Boolean(corners));
    this.#tool.map.doubleClickZoom[corners ? "disable" : "enable"]();
  }

  #begin() {
    this.#layer.clearLayers();
    this.#setDrawing([]);
  }

  #add(corner) {
    this.#drawn.push(corner);
    const points = this.#drawn.map(toLatLng);
    this.#sketch.clearLayers().addLayer(L.polygon(points, this.#style));
    for (const point of points)
      L.circleMarker(point, { ...this.#style, radius: 4 }).addTo(this.#sketch);
  }

  #finish() {
    this.#replace(this.#drawn.length >= 3 ? this.#drawn : this.#corners);
  }

  #replace(corners) {
    this.#setDrawing(null);
    this.#show(corners);
    this.#tool.refresh();
  }

  get #style() {
    return { color: this.#colour, weight: 2, fillOpacity: 0.1, interactive: false };
  }

  #show(corners) {
    this.#corners = corners;
    this.#tool.state.set(this.#key, corners);
    this.#layer.clearLayers();
    if (!corners.length) return;
    const shape = L.polygon(corners.map(toLatLng), this.#style).addTo(this.#layer);
    const middle = () =>
      [0, 1].map((axis) => corners.reduce((sum, at) => sum + at[axis], 0) / corners.length);
    const changed = (isDropped) => {
      shape.setLatLngs(corners.map(toLatLng));
      [...corners, middle()].forEach((at, k) => handles[k].setLatLng(toLatLng(at)));
      if (!isDropped) return;
      this.#tool.state.set(this.#key, corners);
      this.#tool.refresh();
    };
    const look = { colour: this.#colour, zIndexOffset: 1000 };
    const handles = corners.map((corner, k) =>
      handle(
        this.#layer,
        corner,
        { ...look, name: `Corner ${k + 1}`, size: 16 },
        (position, isDropped) => {
          corners[k] = position;
          changed(isDropped);
        },
      ),
    );
    const moveAll = (position, isDropped) => {
      const from = middle();
      corners.forEach(
        (at, k) => (corners[k] = rounded(at.map((x, axis) => x + position[axis] - from[axis]))),
      );
      changed(isDropped);
    };
    handles.push(
      handle(this.#layer, middle(), { ...look, name: "Area", text: "+", size: 22 }, moveAll),
    );
  }
}
