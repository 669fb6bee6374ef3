// Trace: the fixes of a GPS file, and the roads that they followed.

import { fill, h, swatch, table } from "../dom.mjs";
import { readFixes } from "../fixes.mjs";
import { amount, count } from "../format.mjs";
import { COLOURS, dot, line, metresAlong, toLatLng } from "../marks.mjs";
import { extent, findSpots, seeded } from "../spots.mjs";
import { isOnTheGlobe, pairs } from "../state.mjs";

const MOST_FIXES = 2000; // since the address holds them
const PER_DEGREE = 1e5;
const FIT = { padding: [32, 32], maxZoom: 17, animate: false };
const MADE_UP = { name: "A made-up trace", fixes: 40, noise: 0.00012 };

export function trace(tool) {
  const { state } = tool;
  const words = "Drop a GPX file on the map, or a CSV with the columns lon, lat and perhaps time.";
  fill(tool.intro, h("p.hint", words));
  // A new trace is read as part of an answer, so that it waits and fails as one.
  let read = null;
  const take = (reader) => {
    read = reader;
    tool.refresh();
  };
  tool.takeFile = (file) => take(async () => ({ name: file.name, ...(await readFixes(file)) }));
  const input = h("input", { type: "file", hidden: true });
  input.onchange = () => {
    if (input.files.length) tool.takeFile(input.files[0]);
    input.value = ""; // so that the same file can be chosen again
  };
  fill(
    tool.controls,
    h(
      "div.row",
      h("button.main", { onclick: () => input.click() }, "Choose a file"),
      h("button", { onclick: () => take(() => madeUpTrace(tool)) }, "Make one up"),
      input,
    ),
  );
  const fixLayer = tool.layer();

  return async () => {
    if (read) {
      const reading = read;
      fixLayer.clearLayers();
      store(state, await reading());
      if (read === reading) read = null;
      tool.record();
      // One stray fix, as at 0, 0, would otherwise shrink the rest to a dot.
      const shown = withinIndex(tool, stored(state).locations).map(toLatLng);
      if (shown.length) tool.map.fitBounds(shown, FIT);
    }
    const request = stored(state);
    if (!request) return tool.say("Which roads did a trip take?", "Give its GPS trace to see.");
    drawFixes(fixLayer, request.locations, () => COLOURS.ink);
    const asked = await tool.api.post("trace", request);
    const { routes, locations } = asked.reply;
    tool.drawing.clearLayers();
    for (const { geometry } of routes) line(tool.drawing, geometry.coordinates, COLOURS.blue);
    drawFixes(fixLayer, request.locations, (k) => (locations[k] ? COLOURS.ink : COLOURS.red));
    report(tool, request.locations, asked.reply);
    tool.showCalls(asked);
  };
}

/** Fixes with noise along a route across the view. */
async function madeUpTrace(tool) {
  const { points, near } = await findSpots(tool);
  const locations = [near(0.2, 0.2), near(0.8, 0.3), near(0.7, 0.8)].map((k) => points[k]);
  const drive = (await tool.api.post("route", { locations })).reply.geometry.coordinates;
  const along = metresAlong(drive);
  const random = seeded(1);
  const fixes = Array.from({ length: MADE_UP.fixes }, (_, number) => {
    const way = (along.at(-1) * (number + 0.5)) / MADE_UP.fixes;
    const k = along.findIndex((each, k) => k && each >= way);
    const share = (way - along[k - 1]) / (along[k] - along[k - 1] || 1);
    const on = (from, axis) => from + share * (drive[k][axis] - from);
    return { position: drive[k - 1].map(on).map((x) => x + (2 * random() - 1) * MADE_UP.noise) };
  });
  return { name: MADE_UP.name, fixes, notes: [] };
}

/** As steps from each fix to the next, which take few digits. */
function store(state, { name, fixes, notes }) {
  const every = Math.ceil((fixes.length - 1) / (MOST_FIXES - 1));
  const kept = fixes.filter((_, k) => k % every === 0 || k === fixes.length - 1);
  const thinning = every > 1 && `Of its ${count(fixes.length)} fixes, one in ${every} is used.`;
  const degrees = kept.flatMap(({ position }) => position.map((x) => Math.round(x * PER_DEGREE)));
  const times = kept.map(({ time }) => Math.round(time - kept[0].time));
  state.set("name", name);
  state.set("notes", [...notes, thinning].filter(Boolean).join(" "));
  state.set("fixes", steps(degrees, 2));
  state.set("times", times.some(Number.isNaN) ? null : steps(times, 1));
}

/** The request, or null if the state has no trace. */
function stored(state) {
  const locations = pairs(sums(state.numbers("fixes") ?? [], 2).map((x) => x / PER_DEGREE));
  if (locations.length < 2 || !locations.every(isOnTheGlobe)) return null;
  const times = state.numbers("times", locations.length);
  return { locations, times: times ? sums(times, 1) : undefined };
}

function steps(numbers, stride) {
  return numbers.map((number, k) => number - (numbers[k - stride] ?? 0));
}

function sums(steps, stride) {
  const numbers = [];
  for (const step of steps) numbers.push(step + (numbers.at(-stride) ?? 0));
  return numbers;
}

function drawFixes(layer, positions, colourOf) {
  layer.clearLayers();
  positions.forEach((position, k) => dot(layer, position, colourOf(k)));
}

function withinIndex({ info }, positions) {
  const bounds = extent(info).pad(0.1);
  return positions.filter((position) => bounds.contains(toLatLng(position)));
}

function whyUnmatched(tool, positions) {
  if (withinIndex(tool, positions).length) return "It follows no road of this map";
  const swapped = positions.map(([lon, lat]) => [lat, lon]);
  if (withinIndex(tool, swapped).length) return "Its lon and lat look swapped";
  return "It lies outside this map";
}

function report(tool, positions, { routes, locations }) {
  const { state, info } = tool;
  const matched = locations.filter(Boolean).length;
  const way = (metres) => amount(metres, info.units.distance);
  const total = routes.reduce((sum, { distance }) => sum + distance, 0);
  const detail = state.text("name");
  if (routes.length) tool.say(`${way(total)} along the roads`, detail);
  else tool.say(whyUnmatched(tool, positions), detail, "no");
  const fixes = [
    [[swatch(COLOURS.ink), "Matched"], count(matched)],
    [[swatch(COLOURS.red), "Left out"], count(locations.length - matched)],
  ];
  const parts = routes.map(({ distance, confidence }, k) => [
    [swatch(COLOURS.blue), `Part ${k + 1}`],
    way(distance),
    confidence.toFixed(2),
  ]);
  const shared = "The trace is in this page's address until you start again, so a link shows it.";
  fill(
    tool.result,
    table(["", "Fixes"], fixes),
    routes.length > 0 && table(["", "Distance", "Confidence"], parts),
    state.text("notes") && h("p.hint", state.text("notes")),
    h("p.hint", shared),
  );
}
