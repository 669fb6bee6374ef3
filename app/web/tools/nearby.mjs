// Nearby: how far one gets in a given time, and the nearest places by road.

import { menu, nearest, slider } from "../controls.mjs";
import { fill, h, swatch, table } from "../dom.mjs";
import { amount, durationSteps } from "../format.mjs";
import { boundHandle, COLOURS, line, spreadPins, tetherAll } from "../marks.mjs";
import { anywhere, findSpots } from "../spots.mjs";

const BANDS = [
  [1 / 3, "#3f9d74"],
  [2 / 3, "#8cc79a"],
  [1, "#d3e6a8"],
];
const COUNTS = [1, 2, 3, 5, 8, 10, 15, 20];
const DIRECTIONS = { outward: "from A", inward: "to A" };
const KINDS = ["amenity", "tourism", "leisure", "shop"];
const BARE_ID = /^((node|way|relation)\/)?\d+$/;

export async function nearby(tool) {
  const { info, state } = tool;
  fill(tool.intro, h("p.hint", "Drag A to see how far it gets, and which places are nearest."));
  // The sparsest set comes first, since its nearest places are far enough apart to see.
  const sets = Object.entries(info.places)
    .sort(([, a], [, b]) => a.count - b.count)
    .map(([name, { count }]) => [name, `${name} (${count})`]);
  const steps = durationSteps(info);
  if (!state.point("at") || !(sets.length || state.points("samples"))) {
    const { points, typical, near } = await findSpots(tool);
    state.set("at", state.point("at") ?? points[near(0.5, 0.4)]);
    const isSample = (point, k) => k % 3 === 0 && String(point) !== state.text("at");
    state.set("samples", sets.length ? null : points.filter(isSample));
    state.supply({ time: nearest(steps, 0.7 * typical) });
  }
  const time = (value) => amount(value, info.units.duration);
  const here = boundHandle(tool, "at", { text: "A", name: "Start", offer: "Start here" });
  const most = slider(tool, "time", "Time", steps, nearest(steps, 300), time);
  const direction = menu(tool, "direction", "Direction", DIRECTIONS);
  const set = sets.length > 0 && menu(tool, "set", "Places", Object.fromEntries(sets));
  const sample = (location, k) => ({ id: `Sample ${k + 1}`, location });
  const samples = (state.points("samples") ?? [here.position]).map(sample);
  const k = slider(tool, "k", "How many", COUNTS, 5);
  const advice = h(
    "p.hint",
    "This index has no places, so these are samples. Add yours with ",
    h("code", "byways places"),
    ".",
  );
  fill(tool.controls, most, direction, set || advice, k);

  return async () => {
    const location = here.position;
    const costs = BANDS.map(([share]) => Number((share * most.value).toFixed(2)));
    const isOutward = direction.value === "outward";
    const reach = await tool.api.post("isochrone", {
      location,
      costs,
      direction: direction.value,
      margin: 120,
    });
    const found = await tool.api.post("places/nearest", {
      location,
      set: set ? set.value : samples,
      k: Math.round(k.value),
      direction: isOutward ? "to" : "from",
    });
    const { places } = found.reply;
    const [first] = places;
    const ends = first && [location, anywhere(first.position)];
    const way =
      first && (await tool.api.post("route", { locations: isOutward ? ends : ends.reverse() }));

    tool.drawing.clearLayers();
    drawLand(tool.drawing, reach.reply.features);
    if (way) line(tool.drawing, way.reply.geometry.coordinates, COLOURS.blue);
    tetherAll(tool.drawing, [location], reach.reply.locations);
    drawPlaces(tool.drawing, places, location);
    if (first) tool.say(`The nearest is ${time(first.cost)} away`, nameOf(first));
    else tool.say("No place can be reached", "No road joins A to any of them.", "no");
    const key = costs.map((cost, band) => h("span", swatch(BANDS[band][1]), time(cost)));
    const rows = places.map((place, rank) => [`${rank + 1}. ${nameOf(place)}`, time(place.cost)]);
    fill(tool.result, h("p.row", "Within", key), first && table(["Nearest by road", "Time"], rows));
    tool.showCalls(reach, found);
  };
}

// Beneath the roads, which would otherwise be hard to follow.
function drawLand(layer, features) {
  const { map } = layer;
  const pane = map.getPane("land") ?? map.createPane("land", map.getPane("tilePane"));
  Object.assign(pane.style, { zIndex: 1, opacity: 0.7 });
  for (const [band, feature] of [...features.entries()].reverse()) {
    const style = { fillColor: BANDS[band][1], fillOpacity: 1, stroke: false };
    L.geoJSON(feature, { style, pane: "land", interactive: false }).addTo(layer);
  }
}

function drawPlaces(layer, places, start) {
  const pins = places.map((place, rank) => ({
    position: place.position,
    tooltip: nameOf(place),
    text: rank + 1,
    colour: COLOURS.blue,
  }));
  spreadPins(layer, pins, [start]);
}

/** An id stands for a name only if someone chose it. */
function nameOf({ id, tags = {} }) {
  if (tags.name) return tags.name;
  if (!BARE_ID.test(id)) return id;
  const key = KINDS.find((each) => tags[each]);
  const kind = key === "shop" ? key : (tags[key] ?? "place");
  return `Unnamed ${kind.replaceAll("_", " ")}`;
}
