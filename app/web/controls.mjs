// Sliders, menus and other controls, each bound to one key of a tool's state.

import { fill, h } from "./dom.mjs";

/** `factors` times each power of ten from `10 ** low` to `10 ** high`. */
export function ladder(low, high, factors = [1, 2, 5]) {
  const powers = Array.from({ length: high - low + 1 }, (_, k) => low + k);
  return powers.flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)));
}

export function nearest(steps, value) {
  return steps.reduce((best, step) =>
    Math.abs(step - value) < Math.abs(best - value) ? step : best,
  );
}

/** A slider over `steps`, at `start` unless the state says. Its `value` can be read, and `set`. */
export function slider(tool, key, label, steps, start, show = String) {
  const input = h("input", { type: "range", min: 0, max: steps.length - 1, "aria-label": label });
  const shown = h("span.value");
  const control = h("label.field", label, input, shown);
  const move = (value) => {
    control.value = value;
    input.value = steps.indexOf(nearest(steps, value));
    input.setAttribute("aria-valuetext", (shown.textContent = show(value)));
  };
  control.set = (value) => {
    move(value);
    tool.state.set(key, value === start ? null : value);
  };
  input.oninput = () => {
    control.set(steps[input.value]);
    tool.changed(control);
  };
  const given = tool.state.number(key) ?? NaN;
  move(given >= steps[0] && given <= steps.at(-1) ? given : start);
  return control;
}

/** A menu of `{value: text}`, whose first entry is the default. Its `value` can be read. */
export function menu(tool, key, label, choices) {
  const options = Object.entries(choices).map(([value, text]) => h("option", { value }, text));
  const select = h("select", { "aria-label": label }, options);
  const control = h("label.field", label, select);
  select.value = control.value = tool.state.choice(key, Object.keys(choices));
  select.onchange = () => {
    tool.state.set(key, (control.value = select.value));
    tool.changed();
  };
  return control;
}

/** Whether it is ticked is its `value`. */
export function checkbox(tool, key, label) {
  const input = h("input", { type: "checkbox", checked: tool.state.number(key) === 1 });
  const control = h("label.field", { value: input.checked }, label, input);
  input.onchange = () => {
    control.value = input.checked;
    tool.state.set(key, input.checked ? 1 : null);
    tool.changed();
  };
  return control;
}

/** A section that is shut until it is wanted. `note(text)` says beside its title what it holds. */
export function fold(tool, key, title, children, opened = () => {}) {
  const note = h("span.hint");
  const summary = h("summary", title, note);
  const open = tool.state.number(`open.${key}`) === 1;
  const section = h("details.fold", { open }, summary, h("div.stack", children));
  section.note = (text) => fill(note, text);
  // The `toggle` event would come later, and also for a section that starts open.
  summary.onclick = (event) => {
    event.preventDefault();
    section.open = !section.open;
    tool.state.set(`open.${key}`, section.open ? 1 : null);
    tool.remember();
    if (section.open) opened();
  };
  return section;
}

/** Buttons of which one is pressed. `contents` has what each shows. */
export function choiceRow(contents, pressed, choose) {
  const button = (content, k) =>
    h("button", { onclick: () => choose(k), "aria-pressed": k === pressed }, content);
  return h("div.row", contents.map(button));
}

/** A menu of the methods that need no layer, or one that the index has: `{method: layer}`. */
export function methodMenu(tool, methods) {
  return menu(
    tool,
    "method",
    "Method",
    Object.fromEntries(usable(tool, methods).map((m) => [m, m])),
  );
}

export function usable({ info }, methods) {
  return Object.keys(methods).filter((name) => !methods[name] || methods[name] in info.layers);
}
