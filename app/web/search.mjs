// The box that finds a street or a place by its name.

import { fill, h } from "./dom.mjs";
import { errorBox } from "./errors.mjs";
import { amount } from "./format.mjs";
import { fromLatLng } from "./marks.mjs";

const LISTED = 8;
const TYPING = 150; // milliseconds between two keys of one word
const STEPS = { ArrowDown: 1, ArrowUp: -1 };

/** Fills `element`, and calls `chosen({name, position})`. */
export function searchBox(element, { api, map }, chosen) {
  const input = h("input", {
    type: "search",
    role: "combobox",
    maxLength: 100,
    autocomplete: "off",
    placeholder: "Find a street or a place",
    "aria-label": "Find a street or a place",
    "aria-controls": "found",
  });
  const status = h("div", { role: "status" });
  const list = h("ul", { id: "found", role: "listbox", "aria-label": "Found" });
  // A press within it leaves the focus in the box, whose loss would close it.
  const found = h("div.found", { onmousedown: (event) => event.preventDefault() }, status, list);
  let results = [];
  let active = 0;
  let request = new AbortController();
  let typing;

  function show(shown, note) {
    results = shown;
    fill(status, note);
    fill(list, results.map(option));
    found.hidden = !results.length && !note;
    input.ariaExpanded = !found.hidden;
    activate(0);
  }

  function option(result, k) {
    const detail = `${result.set ?? result.kind} · ${amount(result.distance, "m")}`;
    const properties = { id: `found-${k}`, role: "option", onclick: () => choose(result) };
    return h("li", properties, h("span", result.name), h("span.hint", detail));
  }

  function activate(number) {
    active = number;
    [...list.children].forEach((item, k) => (item.ariaSelected = k === active));
    input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function choose(result) {
    input.value = result.name.slice(0, input.maxLength);
    input.blur();
    chosen(result);
  }

  function close() {
    clearTimeout(typing);
    request.abort();
    show([]);
  }

  /** `takesFirst` is for an Enter that comes before the results do. */
  function begin({ takesFirst = false } = {}) {
    close();
    if (!input.value.trim()) return;
    show([], h("p.hint", "Searching…"));
    typing = setTimeout(() => search(takesFirst), TYPING);
  }

  async function search(takesFirst) {
    const { signal } = (request = new AbortController());
    const body = { text: input.value, near: fromLatLng(map.getCenter().wrap()), k: LISTED };
    try {
      const { results } = (await api.until(signal).post("search", body)).reply;
      if (takesFirst && results.length) return choose(results[0]);
      show(results, !results.length && h("p.hint", "No street or place has such a name."));
    } catch (error) {
      if (!signal.aborted) show([], errorBox(error, begin));
    }
  }

  input.oninput = input.onfocus = begin;
  input.onblur = close;
  input.onkeydown = (event) => {
    if (event.key === "Escape") close();
    else if (event.key === "Enter" && results.length) choose(results[active]);
    else if (event.key === "Enter") begin({ takesFirst: true });
    else if (event.key in STEPS && results.length)
      activate((active + STEPS[event.key] + results.length) % results.length);
    else return;
    event.preventDefault();
  };
  close();
  fill(element, input, found);
}
