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
  const [words, offline] = [h("p.hint"), h("div", { role: "status" })];
  const download = h("a.button");
  // Not the tool's drawing, since a download still serves when the next request fails.
  const roadLayer = tool.layer();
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
    const positions = ends.map(({ position }) => position);
    const trip = shown.graph.route(...positions);
    const time = milliseconds(performance.now() - began);
    if (!trip) {
      const isSure = shown.graph.guarantees(...positions);
      const more = isSure ? "Nor has the whole network." : "The whole network may have one.";
      return fill(offline, h("p", `This subgraph has no route from A to B. ${more}`));
    }
    line(tripLayer, trip.coordinates, COLOURS.orange, !trip.guaranteed);
    ends.forEach(({ position }, k) =>
      line(tripLayer, [position, trip.coordinates.at(-k)], COLOURS.orange, true),
    );
    const totals = ["duration", "distance"].map((name) =>
      amount(trip.metrics[name], tool.info.units[name]),
    );
    fill(
      offline,
      h("p", h(trip.guaranteed ? "b" : "span", totals.join(" over ")), `, found here in ${time}.`),
      trip.guaranteed ? h("p.yes", "Guaranteed: the server would give the same time.") : doubt(),
    );
  }

  function doubt() {
    const outside = ["A", "B"].filter((_, k) => !shown.graph.snap(ends[k].position)?.guaranteed);
    const cause = outside.length ? `It does not cover ${outside.join(" or ")}. ` : "";
    return h(
      "p.no",
      `Not guaranteed by this subgraph. ${cause}The server may find a better route.`,
    );
  }

  function show(name) {
    shown = found.get(name);
    const lines = shown.graph.edges.map(({ points }) =>
      points.map(([lon, lat]) => [lat / 1e7, lon / 1e7]),
    );
    roadLayer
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
    const good = names.filter((_, k) => answers[k].graph);
    if (!good.length) throw answers[0].error;
    names.forEach((name, k) => found.set(name, answers[k]));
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
