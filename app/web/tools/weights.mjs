// The Route tool's controls for what a route minimises, and by which method.

import { fold, ladder, methodMenu, slider } from "../controls.mjs";
import { h } from "../dom.mjs";
import { Advice } from "../errors.mjs";

const WEIGHTS = [0, ...ladder(-2, 2)];
const METHODS = {
  auto: null,
  cch: null,
  astar: null,
  core: "cover",
  cover: "cover",
  dijkstra: null,
};
const keyOf = (metric) => `w.${metric}`;

/** Puts weights in the state, unless that has some. Without any, only the duration counts. */
export function supplyWeights({ state, info }, weights) {
  if (info.metrics.some((name) => (state.number(keyOf(name)) ?? -1) >= 0)) return;
  for (const [name, weight] of Object.entries({ duration: 0, ...weights }))
    state.set(keyOf(name), weight);
}

/** `read()` gives the request's `weights` and `method`, where those are not the defaults. */
export function weightControls(tool) {
  const { metrics, presets, units } = tool.info;
  const sliders = metrics.map((name) => {
    const show = (weight) => (weight ? `${weight} ${per(units[name])}` : "off");
    return slider(tool, keyOf(name), name, WEIGHTS, presets.fastest[name] ?? 0, show);
  });
  const select = h(
    "select",
    { "aria-label": "Preset" },
    h("option", { value: "", hidden: true }, "your own"),
    Object.keys(presets).map((value) => h("option", { value }, value)),
  );
  select.onchange = () => {
    sliders.forEach((control, k) => control.set(presets[select.value][metrics[k]] ?? 0));
    tool.changed();
  };
  const method = methodMenu(tool, METHODS);
  const section = fold(tool, "weights", "What each thing costs", [sliders, method]);

  function read() {
    const entries = metrics.map((name, k) => [name, sliders[k].value]);
    const weights = Object.fromEntries(entries.filter(([, weight]) => weight));
    const isSame = (other) => metrics.every((name) => other[name] === weights[name]);
    select.value = Object.keys(presets).find((name) => isSame(presets[name])) ?? "";
    section.note(Object.keys(weights).join(", "));
    if (isSame({})) throw new Advice("Every slider is off. Move one up, so that something counts.");
    return {
      weights: isSame(presets.fastest) ? undefined : weights,
      method: method.value === "auto" ? undefined : method.value,
    };
  }

  return { preset: h("label.field", "Preset", select), fold: section, read };
}

function per(unit) {
  return unit && unit !== "count" ? `per ${unit}` : "each";
}
