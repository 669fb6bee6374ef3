// What every tool stands on: its part of the panel, its layers, and one request at a time.

import { fill, h } from "./dom.mjs";
import { errorBox } from "./errors.mjs";
import { milliseconds } from "./format.mjs";

const PATIENCE = 2000; // for an answer that a later change has made useless
// In pixels. The right one keeps markers from under the zoom buttons.
const MARGINS = { paddingTopLeft: [24, 24], paddingBottomRight: [60, 24] };

export class Tool {
  intro = h("div");
  controls = h("div");
  result = h("div.result");
  /** What a click on the map offers: `{label, moveTo(position)}`. */
  points = [];
  /** What to undo when the tool closes. */
  closing = [];
  /** Whether to widen the view to the next answer, for work that the user did not place. */
  revealsAnswer = false;
  /** Whether an answer is still of use when the next request fails. */
  keepsAnswer = false;
  /** Whether clicks on the map are the corners of an area. */
  isDrawing = false;
  #page;
  #said = h("div.said", { role: "status" });
  #error = h("div", { role: "alert" });
  #summary = h("summary");
  #curl = h("pre", { tabIndex: 0 });
  #calls;
  #layers = L.featureGroup();
  #requests;
  #impatience = null;
  #update = null;
  #isBusy = false;
  #isStale = false;
  #isClosed = false;

  /** `page` has the `map`, `api`, `info`, `panel`, `address`, `isStarting` and `reopen()`. */
  constructor(page, state) {
    this.#page = page;
    this.map = page.map;
    this.info = page.info;
    this.isServerStarting = page.isStarting;
    this.state = state;
    this.#layers.addTo(this.map);
    /** For what an answer draws, which goes when a request fails. */
    this.drawing = this.layer();
    const copy = h("button", { onclick: () => this.#copy() }, "Copy");
    this.#calls = h("details.calls", { hidden: true }, this.#summary, this.#curl, copy);
    const again = { title: "Start this tool again in this view", onclick: () => this.#restart() };
    fill(
      page.panel,
      h("div.answer", this.#error, this.#said, h("p.pending", "Working…")),
      this.intro,
      this.controls,
      this.result,
      h("div.foot", this.#calls, h("button", again, "Start again")),
    ).scrollTop = 0;
  }

  /** `build(tool)` makes the controls, and returns the function that answers for them. */
  async open(build) {
    this.#page.panel.ariaBusy = true;
    this.#renewApi();
    try {
      this.#update = await build(this);
    } catch (error) {
      if (this.#isClosed) return;
      fill(this.#error, errorBox(error, this.#page.reopen));
      this.#page.panel.ariaBusy = false;
      return;
    }
    this.remember();
    await this.refresh();
  }

  /** For a change by the user, which Back can undo. See `Address.record` for `gesture`. */
  changed(gesture) {
    this.record(gesture);
    this.refresh();
  }

  /** The same, for one that needs no new answer. */
  record(gesture) {
    if (!this.#isClosed) this.#page.address.record(gesture);
  }

  /** Keeps the state in the address, as no step of its own. */
  remember() {
    if (!this.#isClosed) this.#page.address.amend();
  }

  /** Builds the tool again, for a change of the state that its controls depend on. */
  rebuild() {
    this.record();
    this.#page.reopen();
  }

  /** Changes that come during a request are answered by one more, however many they are. */
  async refresh() {
    this.#isStale = true;
    if (this.#isBusy) this.#impatience ??= setTimeout(() => this.#requests.abort(), PATIENCE);
    if (this.#isBusy || !this.#update || this.#isClosed) return;
    this.#page.panel.ariaBusy = this.#isBusy = true;
    while (this.#isStale && !this.#isClosed) {
      this.#isStale = false;
      await this.#answer();
    }
    this.#isBusy = false;
    if (!this.#isClosed) this.#page.panel.ariaBusy = false;
  }

  /** The answer in two short lines, which stay in sight. `tone` is "yes" or "no". */
  say(verdict, detail, tone) {
    fill(
      this.#said,
      h(tone ? `p.verdict.${tone}` : "p.verdict", verdict),
      detail && h("p.hint", { title: detail }, detail),
    );
  }

  /** Shows the time, method and curl line of the requests behind what is on the screen. */
  showCalls(...calls) {
    const said = ({ path, method, time }) => [
      h("b", `/${path}`),
      ` by ${method} in ${milliseconds(time)} · `,
    ];
    fill(this.#summary, calls.map(said), "curl");
    fill(this.#curl, calls.map(({ curl }) => curl).join("\n\n"));
    this.#calls.hidden = !calls.length;
  }

  /** A group that leaves the map with the tool. A late answer then draws on nothing. */
  layer() {
    return Object.assign(L.featureGroup(), { map: this.map }).addTo(this.#layers);
  }

  /** Listens to the map, or to a part of the document, for as long as the tool is open. */
  listen(target, event, listener) {
    if (this.#isClosed) return;
    target.addEventListener(event, listener);
    this.closing.push(() => target.removeEventListener(event, listener));
  }

  /** Moves the view to the tool's work if none of that is in it. */
  comeIntoView() {
    if (this.#isClosed) return;
    const bounds = this.#layers.getBounds();
    if (bounds.isValid() && !this.map.getBounds().intersects(bounds)) this.#fit(bounds);
  }

  /** Widens the view to all of the tool's work, once any answer that is on its way has come. */
  revealWork() {
    if (this.#isBusy) this.revealsAnswer = true;
    else this.#reveal();
  }

  close() {
    this.#isClosed = true;
    this.#requests.abort();
    this.#layers.remove();
    for (const undo of this.closing) undo();
  }

  async #answer() {
    this.#renewApi();
    this.#holdScroll();
    try {
      await this.#update();
      fill(this.#error);
      this.map.fire("answered");
    } catch (error) {
      if (!this.#requests.signal.aborted) this.#fail(error);
    }
    clearTimeout(this.#impatience);
    this.#impatience = null;
    if (this.revealsAnswer && !this.#isStale && !this.#isClosed) this.#reveal();
  }

  // In a panel that is scrolled to its end, a shorter result would pull the controls down.
  #holdScroll() {
    const { panel } = this.#page;
    const { top, height } = this.result.getBoundingClientRect();
    const inSight = Math.min(height, Math.max(panel.getBoundingClientRect().bottom - top, 0));
    this.result.style.minHeight = panel.scrollTop ? `${inSight}px` : "";
  }

  #renewApi() {
    this.#requests = new AbortController();
    this.api = this.#page.api.until(this.#requests.signal);
  }

  #fail(error) {
    fill(
      this.#error,
      errorBox(error, () => this.refresh()),
    );
    if (this.keepsAnswer) return;
    this.drawing.clearLayers();
    fill(this.#said);
    fill(this.result);
    this.showCalls();
  }

  #restart() {
    const mode = this.state.text("mode");
    this.state.clear();
    this.state.set("mode", mode);
    this.rebuild();
  }

  #reveal() {
    this.revealsAnswer = false;
    const bounds = this.#layers.getBounds();
    if (bounds.isValid() && !this.map.getBounds().contains(bounds)) this.#fit(bounds);
  }

  #fit(bounds) {
    this.map.fitBounds(bounds, { ...MARGINS, maxZoom: this.map.getZoom(), animate: false });
  }

  // Only a secure page has a clipboard. On another, the text is left selected.
  #copy() {
    getSelection().selectAllChildren(this.#curl);
    navigator.clipboard?.writeText(this.#curl.textContent).catch(() => {});
  }
}
