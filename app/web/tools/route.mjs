// Route: the best way under one's own weights, for a vehicle and a time, beside the fastest.

import { Area } from "../area.mjs";
import { checkbox, choiceRow, fold } from "../controls.mjs";
import { directions } from "../directions.mjs";
import { fill, h, refill, swatch, table } from "../dom.mjs";
import { amount, timeAndWay } from "../format.mjs";
import { heightProfile } from "../heights.mjs";
import { COLOURS, line, routeChoice, tetherAll, tripEnds } from "../marks.mjs";
import { best, findSpots, inView, onRoads, whichToMove } from "../spots.mjs";
import { journeyControls } from "./journey.mjs";
import { supplyWeights, weightControls } from "./weights.mjs";

const ALTERNATIVES = 2;

export async function route(tool) {
  const { info, state } = tool;
  fill(tool.intro, h("p.hint", "Drag A and B, or click the map to move them."));
  if (!(state.point("from") && state.point("to"))) await chooseTrip(tool);
  const ends = tripEnds(tool);
  const weights = weightControls(tool);
  const alternatives = checkbox(tool, "alternatives", "Alternatives");
  const journey = journeyControls(tool);
  const avoided = new Area(tool, "avoid", { colour: COLOURS.red, share: 0.16 });
  const avoiding = fold(tool, "avoid", "An area to avoid", avoided.controls);
  fill(tool.controls, weights.preset, alternatives, weights.fold, journey.fold, avoiding);
  const stepList = h("div");
  const steps = fold(tool, "steps", "Directions", stepList, () => tool.refresh());
  const view = { tool, steps, stepList, mark: tool.layer() };
  let asked = null;

  return async () => {
    const locations = ends.map(({ position }) => position);
    const { vehicle, depart_at } = journey.read();
    const avoid = avoided.geometry ? { areas: [avoided.geometry] } : undefined;
    avoiding.note(avoid ? "one" : "none");
    view.mark.clearLayers();
    const request = {
      locations,
      ...weights.read(),
      vehicle,
      avoid,
      depart_at,
      alternatives: alternatives.value ? ALTERNATIVES : undefined,
      steps: steps.open || undefined,
      elevation: (info.metrics.includes("climb") && !tool.isServerStarting) || undefined,
    };
    // A choice among the routes of one question says nothing of another's.
    const question = JSON.stringify({ ...request, steps: null });
    if (question !== (asked ?? question)) {
      state.set("chosen", null);
      tool.remember();
    }
    asked = question;
    const own = await askRoute(tool, request);
    const isPlain = !(request.weights || vehicle || avoid);
    const fastest = isPlain ? null : await fastestRoute(tool, { locations, depart_at });
    show(view, request, own.reply, fastest);
    tool.showCalls(own);
  };
}

// A server that is starting has compiled what a plain route needs, long before the rest.
async function chooseTrip(tool) {
  const { presets } = tool.info;
  const weights = tool.isServerStarting
    ? presets.fastest
    : (presets["fewer-signals"] ?? presets.shortest);
  const [from, to] = tool.isServerStarting
    ? await onRoads(tool.api, [inView(tool, 0.3, 0.2), inView(tool, 0.75, 0.7)])
    : await tellingTrip(tool, weights);
  tool.state.set("from", from);
  tool.state.set("to", to);
  supplyWeights(tool, weights);
  tool.revealsAnswer = true;
}

// Of the longer trips in view, the one that the weights change most.
async function tellingTrip(tool, weights) {
  const { points, durations, typical } = await findSpots(tool);
  const own = (await tool.api.post("matrix", { sources: points, weights })).reply.durations;
  const pairs = points.flatMap((_, i) => points.map((_, j) => [i, j]));
  const long = pairs.filter(([i, j]) => durations[i][j] >= typical);
  return best(long, ([i, j]) => own[i][j] - 0.99 * durations[i][j]).map((k) => points[k]);
}

async function askRoute(tool, request) {
  const { locations, vehicle, avoid, depart_at, elevation } = request;
  try {
    return await tool.api.post("route", request);
  } catch (error) {
    // An index of an earlier release may have the climb, and not the heights.
    if (elevation && error.code === "layer_not_built")
      return askRoute(tool, { ...request, elevation: undefined });
    throw await whichToMove(tool, error, locations, { vehicle, avoid, depart_at });
  }
}

/** Null if there is none, as where only the vehicle may pass. */
async function fastestRoute({ api }, request) {
  try {
    return (await api.post("route", request)).reply;
  } catch (error) {
    if (error.code === "no_route") return null;
    throw error;
  }
}

function show(view, request, reply, fastest) {
  const { tool, steps, stepList, mark } = view;
  const { drawing, info, state } = tool;
  const routes = [reply, ...(reply.alternatives ?? [])];
  const chosen = routes[state.number("chosen")] ?? reply;
  const choose = (number) => {
    state.set("chosen", number || null);
    tool.record();
    show(view, request, reply, fastest);
  };
  drawing.clearLayers();
  const lines = routes.map(({ geometry }) => ({
    points: geometry.coordinates,
    colour: COLOURS.blue,
  }));
  routeChoice(drawing, lines, routes.indexOf(chosen), choose);
  const points = chosen.geometry.coordinates;
  if (fastest) line(drawing, fastest.geometry.coordinates, COLOURS.orange, true);
  tetherAll(drawing, request.locations, reply.locations);

  tool.say(timeAndWay(chosen, info), chosen.depart_at ? times(chosen) : streets(reply));
  fill(stepList, request.steps && directions(mark, chosen.legs[0].steps, info));
  refill(
    tool.result,
    request.alternatives && choices(routes, chosen, choose, info),
    fastest && comparison(request, chosen, fastest, info),
    points[0].length > 2 && heightProfile(mark, points, chosen.metrics.climb),
    info.source.note && h("p.hint", info.source.note),
    steps,
  );
}

function streets({ locations }) {
  const [from, to] = locations.map(({ name }) => name);
  if (from && to) return `From ${from} to ${to}`;
  return from ? `From ${from}` : to && `To ${to}`;
}

// The replies' times are local to the map, as the browser's may not be.
function times({ depart_at, arrive_by }) {
  return `Leave at ${depart_at.slice(11, 16)}, and arrive at ${arrive_by.slice(11, 16)}`;
}

function choices(routes, chosen, choose, { units }) {
  if (routes.length === 1) return h("p.hint", "There is no good alternative to this route.");
  const durations = routes.map(({ duration }) => amount(duration, units.duration));
  return choiceRow(durations, routes.indexOf(chosen), choose);
}

function comparison({ weights = {}, vehicle }, own, fastest, { metrics, units }) {
  const shown = metrics.filter((name, k) => k < 2 || name in weights);
  const row = (name) => [
    name,
    ...[own, fastest].map(({ metrics }) => amount(metrics[name], units[name])),
  ];
  const headings = [
    [swatch(COLOURS.blue), "Your route"],
    [swatch(COLOURS.orange), vehicle ? "Fastest car" : "Fastest"],
  ];
  return table(["", ...headings], shown.map(row));
}
