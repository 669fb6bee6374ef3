// Route: one's own weights and an area to avoid, beside the fastest route.

import { Area } from "../area.mjs";
import { ladder, methodMenu, slider } from "../controls.mjs";
import { fill, h, swatch, table } from "../dom.mjs";
import { amount } from "../format.mjs";
import { COLOURS, line, tripEnds } from "../marks.mjs";
import { best, findSpots } from "../spots.mjs";

const WEIGHTS = [0, ...ladder(-2, 2)];
const METHODS = { auto: null, cch: null, core: "cover", cover: "cover", dijkstra: null };

export async function route(tool) {
  const { info, state } = tool;
  fill(tool.intro, h("p", "Drag A and B, and say with the sliders what matters to you."));
  const preset = info.presets["fewer-signals"] ?? info.presets.shortest;
  tool.revealsAnswer = !(state.points("from") && state.points("to"));
  const ends = tripEnds(tool, tool.revealsAnswer ? await tellingTrip(tool, preset) : []);
  const sliders = info.metrics.map((name) => {
    const show = (weight) => (weight ? `${weight} ${per(info.units[name])}` : "off");
    return [name, slider(tool, `w.${name}`, name, WEIGHTS, preset[name] ?? 0, show)];
  });
  const presets = h(
    "select",
    { "aria-label": "Preset" },
    h("option", { value: "", hidden: true }, "your own"),
  );
  presets.append(...Object.keys(info.presets).map((value) => h("option", { value }, value)));
  presets.onchange = () => {
    for (const [name, control] of sliders) control.set(info.presets[presets.value][name] ?? 0);
    tool.refresh();
  };
  const avoided = new Area(tool, "avoid", COLOURS.red);
  const method = methodMenu(tool, METHODS);
  fill(
    tool.controls,
    h("h2", "What each thing costs you"),
    h("label.field", "Preset", presets),
    sliders.map(([, control]) => control),
    h("h2", "An area to avoid"),
    avoided.controls,
    method,
  );

  return async () => {
    const weights = Object.fromEntries(
      sliders.filter(([, { value }]) => value).map(([name, { value }]) => [name, value]),
    );
    const isSame = (other) => info.metrics.every((name) => other[name] === weights[name]);
    presets.value = Object.keys(info.presets).find((name) => isSame(info.presets[name])) ?? "";
    if (isSame({})) throw new Error("Every slider is off. Move one up, so that something counts.");
    const locations = ends.map(({ position }) => position);
    const avoid = avoided.geometry ? { areas: [avoided.geometry] } : undefined;
    const own = await tool.api.post("route", { locations, weights, avoid, method: method.value });
    const fastest = await tool.api.post("route", { locations });
    show(tool, own.reply, fastest.reply, weights);
    tool.trace(own);
  };
}

function per(unit) {
  return unit && unit !== "count" ? `per ${unit}` : "each";
}

// Of the longer trips in view, the one that the weights change most.
async function tellingTrip(tool, weights) {
  const { points, durations, typical } = await findSpots(tool);
  const own = (await tool.api.post("matrix", { sources: points, weights })).reply.durations;
  const pairs = points.flatMap((_, i) => points.map((_, j) => [i, j]));
  const long = pairs.filter(([i, j]) => durations[i][j] >= typical);
  return best(long, ([i, j]) => own[i][j] - 0.99 * durations[i][j]).map((k) => points[k]);
}

function show({ drawing, result, info }, own, fastest, weights) {
  drawing.clearLayers();
  line(drawing, own.geometry.coordinates, COLOURS.blue);
  line(drawing, fastest.geometry.coordinates, COLOURS.orange, true);
  const [from, to] = own.locations.map(({ name }) => name || "an unnamed road");
  const shown = info.metrics.filter((name, k) => k < 2 || name in weights);
  const row = (name) => [
    name,
    ...[own, fastest].map(({ metrics }) => amount(metrics[name], info.units[name])),
  ];
  fill(
    result,
    table(
      ["", [swatch(COLOURS.blue), "Your route"], [swatch(COLOURS.orange), "Fastest"]],
      shown.map(row),
    ),
    own.locations.some(({ name }) => name) && h("p.hint", `From ${from} to ${to}.`),
  );
}
