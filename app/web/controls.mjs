// Sliders and menus, each bound to one key of a tool's state.

import { h } from "./dom.mjs";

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

/** A slider over `steps`. Its `value` can be read, and `set` moves it. */
export function slider(tool, key, label, steps, start, show = String) {
  const input = h("input", { type: "range", min: 0, max: steps.length - 1, "aria-label": label });
  const shown = h("span.value");
  const control = h("label.field", label, input, shown);
  control.set = (value) => {
    control.value = value;
    input.value = steps.indexOf(nearest(steps, value));
    input.setAttribute("aria-valuetext", (shown.textContent = show(value)));
    tool.state.set(key, value);
  };
  input.oninput = () => {
    control.set(steps[input.value]);
    tool.refresh();
  };
  const given = tool.state.numbers(key, 1)?.[0];
  control.set(given >= steps[0] && given <= steps.at(-1) ? given : start);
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
    tool.refresh();
  };
  return control;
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
