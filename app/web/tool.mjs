// What every tool stands on: its part of the panel, its layers, and one request at a time.

import { fill, h } from "./dom.mjs";
import { milliseconds } from "./format.mjs";

export class Tool {
  intro = h("div");
  result = h("div", { role: "status" });
  controls = h("div");
  /** What to undo when the tool closes. */
  closing = [];
  /** Whether to widen the view to the first answer, for a trip that the tool chose itself. */
  revealsAnswer = false;
  #error = h("p.error", { role: "alert" });
  #summary = h("summary");
  #curl = h("pre", { tabIndex: 0 });
  #trace;
  #panel;
  #update = null;
  #isBusy = false;
  #isStale = false;
  #isClosed = false;

  /** `page` has the `map`, `api`, `info`, `panel`, and `reopen(isAfresh)`. */
  constructor(page, state) {
    Object.assign(this, {
      map: page.map,
      api: page.api,
      info: page.info,
      reopen: page.reopen,
      state,
    });
    /** For what an answer draws, which goes when a request fails. */
    this.drawing = this.layer();
    const copy = h("button", { onclick: () => this.#copy() }, "Copy");
    this.#trace = h("details.trace", { hidden: true }, this.#summary, this.#curl, copy);
    const again = h(
      "div.row",
      h("button", { onclick: () => page.reopen(true) }, "Start again in this view"),
    );
    this.#panel = fill(
      page.panel,
      this.intro,
      this.#error,
      this.result,
      this.controls,
      h("div", again),
      this.#trace,
    );
  }

  /** `build(tool)` makes the controls, and returns the function that answers for them. */
  async open(build) {
    this.#panel.ariaBusy = true;
    try {
      this.#update = await build(this);
      await this.refresh();
      if (this.revealsAnswer && !this.#isClosed) this.#reveal();
    } catch (error) {
      this.fail(error);
    }
    if (!this.#isClosed && !this.#isBusy) this.#panel.ariaBusy = false;
  }

  /** Changes that come during a request are answered by one more, however many they are. */
  refresh = async () => {
    this.#isStale = true;
    if (this.#isBusy || !this.#update || this.#isClosed) return;
    this.#panel.ariaBusy = this.#isBusy = true;
    while (this.#isStale && !this.#isClosed) {
      this.#isStale = false;
      try {
        await this.#update();
        fill(this.#error);
      } catch (error) {
        this.drawing.clearLayers();
        fill(this.result);
        this.#trace.hidden = true;
        this.fail(error);
      }
    }
    this.#isBusy = false;
    if (!this.#isClosed) this.#panel.ariaBusy = false;
  };

  fail(error) {
    fill(this.#error, error.message);
  }

  /** Shows the time, method and curl line of the requests behind what is on the screen. */
  trace(...calls) {
    const said = ({ path, method, time }) => [
      h("b", `/${path}`),
      ` by ${method} in ${milliseconds(time)} · `,
    ];
    fill(this.#summary, calls.map(said), "curl");
    fill(this.#curl, calls.map(({ curl }) => curl).join("\n\n"));
    this.#trace.hidden = false;
  }

  /** A group that leaves the map with the tool. A late answer then draws on nothing. */
  layer() {
    const layer = Object.assign(L.layerGroup(), { map: this.map });
    this.closing.push(() => layer.remove());
    return this.#isClosed ? layer : layer.addTo(this.map);
  }

  listen(event, listener) {
    if (this.#isClosed) return;
    this.map.on(event, listener);
    this.closing.push(() => this.map.off(event, listener));
  }

  close() {
    this.#isClosed = true;
    for (const undo of this.closing) undo();
  }

  #reveal() {
    const bounds = L.featureGroup(this.drawing.getLayers()).getBounds();
    if (bounds.isValid() && !this.map.getBounds().contains(bounds)) {
      this.map.fitBounds(bounds, {
        padding: [24, 24],
        maxZoom: this.map.getZoom(),
        animate: false,
      });
    }
  }

  // Only a secure page has a clipboard. On another, the text is left selected.
  #copy() {
    getSelection().selectAllChildren(this.#curl);
    navigator.clipboard?.writeText(this.#curl.textContent).catch(() => {});
  }
}
