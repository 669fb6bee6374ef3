// Detour, for one trip: the cheapest route through a circle, within a limit.

import { ladder, methodMenu, nearest, slider } from "../controls.mjs";
import { fill, h, swatch, table } from "../dom.mjs";
import { amount, percent } from "../format.mjs";
import { boundHandle, COLOURS, line, pin, toLatLng, tripEnds } from "../marks.mjs";
import { best, findSpots, inView } from "../spots.mjs";

const RATIOS = Array.from({ length: 41 }, (_, k) => k / 20);
const RADII = ladder(1, 3, [1, 1.5, 2, 3, 5, 7]);
const METHODS = { auto: null, cch: null, sketch: "sketch", bis: null, basic: null };
const NO_LIMIT = { extra: 1e12 };

export async function trip(tool) {
  const { points, durations, near } = await findSpots(tool);
  const [from, to] = [near(0.2, 0.15), near(0.75, 0.7)];
  const growth = (k) => (durations[from][k] + durations[k][to]) / durations[from][to];
  const call = best([...points.keys()], (k) => -Math.abs(growth(k) - 1.4));
  const across = toLatLng(inView(tool, 0, 0)).distanceTo(toLatLng(inView(tool, 1, 1)));

  tool.revealsAnswer = !tool.state.points("area");
  const ends = tripEnds(tool, [points[from], points[to]]);
  const centre = boundHandle(tool, "area", points[call], {
    text: "+",
    name: "Area",
    colour: COLOURS.purple,
  });
  const ratio = slider(tool, "limit", "Detour limit", RATIOS, 0.5, percent);
  const radius = slider(tool, "radius", "Radius", RADII, nearest(RADII, across / 22), (size) =>
    amount(size, "m"),
  );
  const method = methodMenu(tool, METHODS);
  const circle = L.circle(toLatLng(centre.position), {
    radius: 0,
    color: COLOURS.purple,
    weight: 2,
    interactive: false,
  });
  circle.addTo(tool.layer());
  fill(tool.controls, ratio, radius, method);

  return async () => {
    circle.setLatLng(toLatLng(centre.position)).setRadius(radius.value);
    const [origin, destination] = ends.map(({ position }) => position);
    const request = {
      origin,
      destination,
      area: { center: centre.position, radius: radius.value },
    };
    const asked = await tool.api.post("roam", {
      ...request,
      max_detour: { ratio: ratio.value },
      method: method.value,
    });
    const direct = await tool.api.post("route", { locations: [origin, destination] });
    // A "no" is easier to believe beside the route that it would take.
    const least = asked.reply.found
      ? asked
      : await tool.api.post("roam", { ...request, max_detour: NO_LIMIT });
    show(tool, asked.reply, direct.reply, least.reply);
    tool.trace(asked);
  };
}

function show({ drawing, result, info }, { found, limit }, direct, { route, via }) {
  const colour = found ? COLOURS.green : COLOURS.red;
  drawing.clearLayers();
  if (route) {
    line(drawing, route.geometry.coordinates, colour);
    pin(drawing, via, { name: "Where the route meets the area", colour, size: 14 });
  }
  line(drawing, direct.geometry.coordinates, COLOURS.ink, true);
  const row = (name, cost) => [
    name,
    amount(cost, info.units.duration),
    direct.cost ? percent(cost / direct.cost - 1) : "",
  ];
  const no = route
    ? "No: the detour is past the limit."
    : "No: no route passes through the circle.";
  const rows = [
    row([swatch(COLOURS.ink), "Direct"], direct.cost),
    ...(route ? [row([swatch(colour), "Through the circle"], route.cost)] : []),
    row("Limit", limit),
  ];
  fill(
    result,
    found ? h("p.verdict.yes", "Yes: the detour is within the limit.") : h("p.verdict.no", no),
    table(["", "Time", "Detour"], rows),
  );
}
