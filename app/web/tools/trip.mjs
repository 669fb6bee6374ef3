// Detour, for one trip: the cheapest route through a circle, within a limit.

import { ladder, methodMenu, nearest, slider } from "../controls.mjs";
import { fill, swatch, table } from "../dom.mjs";
import { amount, count, decimalsApart, percent } from "../format.mjs";
import { boundHandle, COLOURS, line, pin, tetherAll, toLatLng, tripEnds } from "../marks.mjs";
import { best, findSpots, inView, whichToMove } from "../spots.mjs";

const RATIOS = Array.from({ length: 41 }, (_, k) => k / 20);
const RADII = ladder(1, 3, [1, 1.5, 2, 3, 5, 7]);
const METHODS = { auto: null, cch: null, sketch: "sketch", bis: null, basic: null };
const NO_LIMIT = { extra: 1e12 };

export async function trip(tool) {
  if (!["from", "to", "area"].every((key) => tool.state.point(key))) await chooseTrip(tool);
  const ends = tripEnds(tool);
  const look = { text: "+", name: "Area", offer: "Call here", colour: COLOURS.purple, size: 22 };
  const centre = boundHandle(tool, "area", look);
  const ratio = slider(tool, "limit", "Detour limit", RATIOS, 0.5, (value) => percent(value));
  const radius = slider(tool, "radius", "Radius", RADII, 100, (size) => amount(size, "m"));
  const method = methodMenu(tool, METHODS);
  const style = { radius: 0, color: COLOURS.purple, weight: 2, interactive: false };
  const circle = L.circle(toLatLng(centre.position), style).addTo(tool.layer());
  fill(tool.controls, ratio, radius, method);

  return async () => {
    circle.setLatLng(toLatLng(centre.position)).setRadius(radius.value);
    const locations = ends.map(({ position }) => position);
    const [origin, destination] = locations;
    const request = {
      origin,
      destination,
      area: { center: centre.position, radius: radius.value },
    };
    const limits = { max_detour: { ratio: ratio.value }, method: method.value };
    const direct = await tool.api.post("route", { locations }).catch(async (error) => {
      throw await whichToMove(tool, error, locations);
    });
    const asked = await tool.api.post("roam", { ...request, ...limits });
    // A "no" is easier to believe beside the route that it would take.
    const least = asked.reply.found
      ? asked
      : await tool.api.post("roam", { ...request, max_detour: NO_LIMIT });
    draw(tool.drawing, asked.reply, direct.reply, least.reply);
    tetherAll(tool.drawing, locations, direct.reply.locations);
    report(tool, asked.reply, direct.reply, least.reply.route);
    tool.showCalls(asked);
  };
}

async function chooseTrip(tool) {
  const { points, durations, near } = await findSpots(tool);
  const from = near(0.2, 0.15);
  const to = near(0.75, 0.7);
  const growth = (k) => (durations[from][k] + durations[k][to]) / durations[from][to];
  const across = toLatLng(inView(tool, 0, 0)).distanceTo(toLatLng(inView(tool, 1, 1)));
  const radius = nearest(RADII, across / 22);
  // A circle that the direct route passes through would show no detour.
  const direct = await tool.api.post("route", { locations: [points[from], points[to]] });
  const way = direct.reply.geometry.coordinates.map(toLatLng);
  const isAside = (k) => way.every((at) => at.distanceTo(toLatLng(points[k])) > radius);
  const spots = [...points.keys()];
  const aside = spots.filter(isAside);
  const call = best(aside.length ? aside : spots, (k) => -Math.abs(growth(k) - 1.4));
  for (const [key, spot] of Object.entries({ from, to, area: call }))
    tool.state.set(key, tool.state.point(key) ?? points[spot]);
  tool.state.supply({ radius });
  tool.revealsAnswer = true;
}

function draw(layer, { found }, direct, { route, via }) {
  const colour = found ? COLOURS.green : COLOURS.red;
  layer.clearLayers();
  if (route) {
    line(layer, route.geometry.coordinates, colour);
    pin(layer, via, { name: "Where the route meets the area", colour, size: 14 });
  }
  line(layer, direct.geometry.coordinates, COLOURS.ink, true);
}

function report(tool, { found, limit }, direct, route) {
  const unit = tool.info.units.duration;
  const growth = (cost) => cost / direct.cost - 1;
  let time = (cost) => amount(cost, unit);
  let digits = 0;
  if (route && !found) {
    // Rounding must not make the two figures equal.
    const decimals = decimalsApart(route.cost, limit);
    if (time(route.cost) === time(limit)) time = (cost) => `${count(cost, decimals)} ${unit ?? ""}`;
    digits = decimalsApart(100 * growth(route.cost), 100 * growth(limit));
  }
  const row = (name, cost) => [name, time(cost), direct.cost ? percent(growth(cost), digits) : ""];
  const rows = [
    row([swatch(COLOURS.ink), "Direct"], direct.cost),
    route && row([swatch(found ? COLOURS.green : COLOURS.red), "By the circle"], route.cost),
    row("Limit", limit),
  ];
  fill(tool.result, table(["", "Time", "Detour"], rows.filter(Boolean)));
  if (!route)
    return tool.say("No: there is no such route", "None passes through the circle.", "no");
  const detail = `It takes ${time(route.cost)}, of ${time(limit)} allowed.`;
  if (found) tool.say("Yes: it is within the limit", detail, "yes");
  else tool.say("No: it is past the limit", detail, "no");
}
