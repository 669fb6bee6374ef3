// Nearby: how far one gets in a given time, and the nearest places by road.

import { menu, nearest, slider } from "../controls.mjs";
import { fill, h, swatch, table } from "../dom.mjs";
import { amount, durationSteps } from "../format.mjs";
import { boundHandle, COLOURS, line, pin } from "../marks.mjs";
import { anywhere, findSpots } from "../spots.mjs";

const BANDS = [
  [1 / 3, "#3f9d74"],
  [2 / 3, "#8cc79a"],
  [1, "#d3e6a8"],
];
const COUNTS = [1, 2, 3, 5, 8, 10, 15, 20];

export async function nearby(tool) {
  const { info, state } = tool;
  fill(
    tool.intro,
    h("p", "Drag the marker to see how far it gets, and which places are nearest by road."),
  );
  const { points, typical, near } = await findSpots(tool);
  const steps = durationSteps(info);
  const time = (value) => amount(value, info.units.duration);
  const here = boundHandle(tool, "at", points[near(0.5, 0.4)], {
    text: "A",
    name: "Start",
    colour: COLOURS.ink,
  });
  const most = slider(tool, "time", "Time", steps, nearest(steps, 0.7 * typical), time);
  const direction = menu(tool, "direction", "Direction", {
    outward: "from the marker",
    inward: "to the marker",
  });
  // The sparsest set comes first, since its nearest places are far enough apart to see.
  const sets = Object.entries(info.places)
    .sort(([, a], [, b]) => a.count - b.count)
    .map(([name, { count }]) => [name, `${name} (${count})`]);
  const set = sets.length > 0 && menu(tool, "set", "Places", Object.fromEntries(sets));
  if (!set) state.set("samples", state.points("samples") ?? points.filter((_, k) => k % 3 === 0));
  const samples = state
    .points("samples")
    ?.map((location, k) => ({ id: `Sample ${k + 1}`, location }));
  const k = slider(tool, "k", "How many", COUNTS, 5);
  const advice = h(
    "p.hint",
    "This index has no places, so these are samples. Add yours with ",
    h("code", "byways places"),
    ".",
  );
  fill(tool.controls, most, direction, set || advice, k);
  // Beneath the roads, which would otherwise be hard to follow.
  const pane =
    tool.map.getPane("land") ?? tool.map.createPane("land", tool.map.getPane("tilePane"));
  Object.assign(pane.style, { zIndex: 1, opacity: 0.7 });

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
    const first = found.reply.places[0] && anywhere(found.reply.places[0].position);
    const locations = isOutward ? [location, first] : [first, location];
    const way = first && (await tool.api.post("route", { locations }));
    tool.drawing.clearLayers();
    if (way) line(tool.drawing, way.reply.geometry.coordinates, COLOURS.blue);
    for (const [band, feature] of [...reach.reply.features.entries()].reverse()) {
      const style = { fillColor: BANDS[band][1], fillOpacity: 1, stroke: false };
      L.geoJSON(feature, { style, pane: "land", interactive: false }).addTo(tool.drawing);
    }
    const rows = found.reply.places.map(({ id, cost, position, tags }, rank) => {
      const name = String(tags?.name || id);
      pin(tool.drawing, position, { text: rank + 1, colour: COLOURS.blue }).bindTooltip(
        h("span", name),
      );
      return [`${rank + 1}. ${name}`, time(cost)];
    });
    fill(
      tool.result,
      h(
        "p.row",
        "Within",
        costs.map((cost, band) => h("span", swatch(BANDS[band][1]), time(cost))),
      ),
      rows.length
        ? table(["Nearest by road", "Time"], rows)
        : h("p", "No road joins the marker to any of these places."),
    );
    tool.trace(reach, found);
  };
}
