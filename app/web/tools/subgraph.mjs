// Subgraph: what each method keeps for an area, and routing on that with no server.

import { Area } from "../area.mjs";
import { usable } from "../controls.mjs";
import { fill, h, refill, table } from "../dom.mjs";
import { bytes, count, milliseconds, timeAndWay } from "../format.mjs";
import { COLOURS, line, tether, tripEnds } from "../marks.mjs";
import { inView } from "../spots.mjs";
import { readSubgraph } from "../subgraph.mjs";

const METHODS = { boundary: null, minimal: null, hull: null, roadpart: "roadpart", ball: null };
const KEPT = {
  boundary: "The roads in the area, and the best paths that leave it and come back.",
  minimal: "One best path for each pair of junctions in the area, and nothing else.",
  hull: "The roads in the area's convex hull, and the best paths that leave it and come back.",
  roadpart: "The prepared regions about the area, and the paths over bridges that leave them.",
  ball: "Everything within a round trip of the area's centre.",
};
const INTRO =
  "A small piece of the network keeps every best route within the area. " +
  "Drag its corners. The route from A to B is found on it, with no server.";

// The latest answer of each method. They outlive the tool, since the network may have gone.
let answers = null;

export function subgraph(tool) {
  const { state } = tool;
  fill(tool.intro, h("p.hint", INTRO));
  const area = new Area(tool, "area", { colour: COLOURS.purple, share: 0.5, isNeeded: true });
  state.set("from", state.point("from") ?? inView(tool, 0.39, 0.37));
  state.set("to", state.point("to") ?? inView(tool, 0.61, 0.63));
  const tripLayer = tool.layer();
  let shown = null;
  const ends = tripEnds(tool, () => shown && routeOffline(tool, tripLayer, shown.graph, ends));
  const words = h("p.hint");
  const download = h("a.button");
  tool.closing.push(() => URL.revokeObjectURL(download.href));
  tool.keepsAnswer = true;
  fill(tool.controls, area.controls);

  function show(name) {
    shown = answers[name];
    drawRoads(tool.drawing, shown.graph);
    URL.revokeObjectURL(download.href);
    download.href = URL.createObjectURL(new Blob([shown.reply]));
    fill(download, `Download ${name}.byways`).download = `${name}.byways`;
    fill(words, KEPT[name]);
    tool.showCalls(shown);
    routeOffline(tool, tripLayer, shown.graph, ends);
  }

  function showAll(note) {
    const names = Object.keys(answers);
    const good = names.filter((name) => answers[name].graph);
    const chosen = state.choice("method", good);
    const choose = (name) => {
      state.set("method", name);
      tool.record();
      show(name);
    };
    const rows = names.map((name) => row(name, answers[name], name === chosen, choose));
    const methods = table(["Method", "Edges", "Size", "Time"], rows);
    refill(tool.result, note && h("p.no", note), methods, words, h("div.row", download));
    show(chosen);
  }

  return async () => {
    try {
      answers = await fetchSubgraphs(tool.api, area.geometry, usable(tool, METHODS));
    } catch (error) {
      if (answers) showAll("This is still the download for the earlier area.");
      throw error;
    }
    showAll();
  };
}

/** By method. One may be past a limit where the others are not, and then has its `error`. */
async function fetchSubgraphs(api, sources, methods) {
  const found = {};
  // One at a time, so that each time is the method's own.
  for (const method of methods) {
    try {
      const call = await api.post("dps", { sources, method, format: "binary" });
      found[method] = { ...call, graph: await readSubgraph(call.reply) };
    } catch (error) {
      if (!error.code || error.code === "internal") throw error;
      found[method] = { error };
    }
  }
  if (methods.every((method) => found[method].error)) throw found[methods[0]].error;
  return found;
}

function row(name, { graph, reply, time, error }, checked, choose) {
  const onchange = () => choose(name);
  const radio = h("input", { type: "radio", name: "method", checked, disabled: !graph, onchange });
  const cells = graph
    ? [count(graph.edges.length), bytes(reply.byteLength), milliseconds(time)]
    : [h("span.hint", error.message)];
  return [h("label", radio, ` ${name}`), ...cells];
}

function drawRoads(layer, { edges }) {
  const lines = edges.map(({ points }) => points.map(([lon, lat]) => [lat / 1e7, lon / 1e7]));
  const style = { color: COLOURS.blue, weight: 2.5, interactive: false };
  layer.clearLayers().addLayer(L.polyline(lines, style));
}

function routeOffline(tool, layer, graph, ends) {
  layer.clearLayers();
  const positions = ends.map(({ position }) => position);
  const trip = graph.route(...positions);
  if (!trip) {
    const isSure = graph.guarantees(...positions);
    const more = isSure ? "Nor has the whole network." : "The whole network may have one.";
    return tool.say("The download has no route", more, "no");
  }
  if (!trip.guaranteed) line(layer, trip.coordinates, "#fff"); // or the roads would hide its dots
  line(layer, trip.coordinates, COLOURS.orange, !trip.guaranteed);
  positions.forEach((position, k) => tether(layer, position, trip.coordinates.at(-k)));
  const totals = timeAndWay(trip, tool.info);
  if (trip.guaranteed)
    return tool.say(totals, "Guaranteed: the server gives the same time.", "yes");
  const outside = ["A", "B"].filter((_, k) => !graph.snap(positions[k])?.guaranteed);
  const verdict = outside.length ? `Not guaranteed for ${outside.join(" or ")}` : "Not guaranteed";
  tool.say(verdict, `${totals}. The server may do better.`, "no");
}
