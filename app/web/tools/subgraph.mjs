// Subgraph: what each method keeps for an area, and routing on that with no server.

import { Area, middleBox } from "../area.mjs";
import { usable } from "../controls.mjs";
import { fill, h, table } from "../dom.mjs";
import { amount, bytes, count, milliseconds } from "../format.mjs";
import { COLOURS, line, tripEnds } from "../marks.mjs";
import { readSubgraph } from "../subgraph.mjs";

const METHODS = { boundary: null, minimal: null, hull: null, roadpart: "roadpart", ball: null };
const KEPT = {
  boundary: "The roads in the area, and the best paths that leave it and come back.",
  minimal: "One best path for each pair of junctions in the area, and nothing else.",
  hull: "The roads in the area's convex hull, and the best paths that leave it and come back.",
  roadpart: "The prepared regions about the area, and the paths over bridges that leave them.",
  ball: "Everything within a round trip of the area's centre.",
};

export function subgraph(tool) {
  fill(
    tool.intro,
    h(
      "p",
      "A small piece of the network that keeps every best route within the area. Drag its corners, and compare the methods.",
    ),
  );
  const names = usable(tool, METHODS);
  const area = new Area(tool, "area", COLOURS.purple, middleBox(tool, 0.45));
  const [southWest, , northEast] = middleBox(tool, 0.3);
  const ends = tripEnds(tool, [southWest, northEast], routeHere);
  const [words, offline] = [h("p.hint"), h("p", { role: "status" })];
  const download = h("a.button");
  const tripLayer = tool.layer();
  const found = new Map();
  let shown = null;
  const offer = (url) => {
    URL.revokeObjectURL(download.href);
    download.href = url;
  };
  tool.closing.push(() => offer(""));
  fill(
    tool.controls,
    area.controls,
    h("h2", "Route on it, with no server"),
    h("p.hint", "Drag A and B within the area."),
    offline,
  );

  function routeHere() {
    tripLayer.clearLayers();
    if (!shown) return fill(offline);
    const began = performance.now();
    const trip = shown.graph.route(...ends.map(({ position }) => position));
    const time = milliseconds(performance.now() - began);
    if (!trip) return fill(offline, "This subgraph has no route from A to B.");
    line(tripLayer, trip.coordinates, COLOURS.orange);
    ends.forEach(({ position }, k) =>
      line(tripLayer, [position, trip.coordinates.at(-k)], COLOURS.orange, true),
    );
    const totals = ["duration", "distance"].map((name) =>
      amount(trip.metrics[name], tool.info.units[name]),
    );
    fill(offline, h("b", totals.join(" over ")), `, found here in ${time}.`);
  }

  function show(name) {
    shown = found.get(name);
    const lines = shown.graph.edges.map(({ points }) =>
      points.map(([lon, lat]) => [lat / 1e7, lon / 1e7]),
    );
    tool.drawing
      .clearLayers()
      .addLayer(L.polyline(lines, { color: COLOURS.blue, weight: 2.5, interactive: false }));
    offer(URL.createObjectURL(new Blob([shown.reply])));
    fill(download, `Download ${name}.byways`).download = `${name}.byways`;
    fill(words, KEPT[name]);
    tool.trace(shown);
    routeHere();
  }

  function row(name, chosen) {
    const { graph, reply, time, error } = found.get(name);
    const onchange = () => {
      tool.state.set("method", name);
      show(name);
    };
    const radio = h("input", {
      type: "radio",
      name: "method",
      checked: name === chosen,
      disabled: !graph,
      onchange,
    });
    const cells = graph
      ? [count(graph.edges.length), bytes(reply.byteLength), milliseconds(time)]
      : [h("span.hint", error.message)];
    return [h("label", radio, ` ${name}`), ...cells];
  }

  return async () => {
    const [sources, answers] = [area.geometry, []];
    // One at a time, so that each time is the method's own.
    for (const method of names) answers.push(await fetchSubgraph(tool.api, sources, method));
    names.forEach((name, k) => found.set(name, answers[k]));
    const good = names.filter((name) => found.get(name).graph);
    if (!good.length) {
      shown = null;
      routeHere();
      throw answers[0].error;
    }
    const chosen = tool.state.choice("method", good);
    const rows = names.map((name) => row(name, chosen));
    fill(
      tool.result,
      table(["Method", "Edges", "Size", "Time"], rows),
      words,
      h("div.row", download),
    );
    show(chosen);
  };
}

// One method may be past a limit where the others are not.
async function fetchSubgraph(api, sources, method) {
  try {
    const call = await api.post("dps", { sources, method, format: "binary" });
    return { ...call, graph: await readSubgraph(call.reply) };
  } catch (error) {
    return { error };
  }
}
