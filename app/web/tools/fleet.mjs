// Detour, for a fleet: which drivers can take a rider, and why the others cannot.

import { nearest, slider } from "../controls.mjs";
import { fill, h, swatch, table } from "../dom.mjs";
import { amount, durationSteps, percent } from "../format.mjs";
import { COLOURS, line, pin } from "../marks.mjs";
import { findSpots, inView, scatter, seeded } from "../spots.mjs";

const RIDERS = ["Ada", "Ben", "Cleo", "Dev", "Eva"];
const SIZES = [5, 10, 20, 30, 50, 100, 200, 500];
const RATIOS = Array.from({ length: 21 }, (_, k) => k / 10);
const SEATS = 3;
const LISTED = 5;
const REASONS = {
  max_wait: ["Too far to come in time", COLOURS.grey],
  seats: ["No free seat", COLOURS.purple],
  driver_detour: ["Too long a detour for the driver", COLOURS.orange],
  rider_detour: ["Too long a ride for the rider", COLOURS.teal],
  latest: ["Late for another stop", COLOURS.teal],
  no_route: ["No road leads there", COLOURS.red],
  not_snapped: ["Not on a road", COLOURS.red],
};

export async function fleet(tool) {
  const { state, info } = tool;
  const steps = durationSteps(info);
  const { typical, points } = await findSpots(tool);
  const size = slider(tool, "drivers", "Drivers", SIZES, 30);
  const wait = slider(tool, "wait", "Longest wait", steps, nearest(steps, typical), (time) =>
    amount(time, info.units.duration),
  );
  const ratio = slider(tool, "spare", "Drivers' limit", RATIOS, 1, percent);
  const rescatter = (seed) => {
    state.set("seed", seed);
    state.set("box", [inView(tool, 0.05, 0.05), inView(tool, 0.95, 0.95)]);
    // Riders take spots that can all reach each other, so that each has a ride to ask for.
    const random = seeded(seed);
    const shuffled = points.map((point) => [random(), point]).sort(([a], [b]) => a - b);
    state.set(
      "riders",
      [...RIDERS, ...RIDERS].map((_, k) => shuffled[k % points.length][1]),
    );
  };
  const isGiven =
    state.numbers("seed", 1) && state.points("box", 2) && state.points("riders", 2 * RIDERS.length);
  if (!isGiven) rescatter(1);
  const again = () => {
    rescatter(state.numbers("seed")[0] + 1);
    tool.refresh();
  };
  const choose = (id) => {
    state.set("rider", id);
    tool.refresh();
  };
  const buttons = RIDERS.map((id) => h("button", { onclick: () => choose(id) }, id));
  tool.intro.append(h("div.row", buttons));
  fill(
    tool.controls,
    wait,
    ratio,
    size,
    h("div.row", h("button", { onclick: again }, "Scatter again")),
  );

  return async () => {
    const chosen = RIDERS.indexOf(state.choice("rider", RIDERS));
    buttons.forEach((button, k) => (button.ariaPressed = k === chosen));
    const ends = state.points("riders");
    const riders = RIDERS.map((id, k) => ({
      id,
      pickup: ends[2 * k],
      dropoff: ends[2 * k + 1],
      max_wait: wait.value,
    }));
    const drivers = await makeDrivers(tool, Math.round(size.value), ratio.value);
    const asked = await tool.api.post("roam/match", {
      riders: [riders[chosen]],
      drivers,
      explain: true,
    });
    const [answer] = asked.reply.riders;
    if (answer.error) throw new Error(`${answer.id} cannot be picked up: ${answer.error.message}.`);
    const winner = drivers.find(({ id }) => id === answer.matches[0]?.driver);
    const stops = winner && [
      winner.location,
      ...answer.matches[0].stops.map((stop) => stop.location),
      winner.destination,
    ];
    const plan = winner && (await tool.api.post("route", { locations: stops })).reply;

    tool.drawing.clearLayers();
    if (plan) line(tool.drawing, plan.geometry.coordinates, COLOURS.green);
    drawDrivers(tool.drawing, drivers, answer);
    drawRiders(tool.drawing, riders, chosen, choose);
    report(tool, answer, drivers.length);
    tool.trace(asked);
  };
}

async function makeDrivers({ api, state }, count, ratio) {
  const points = await scatter(
    api,
    state.points("box"),
    2 * count,
    seeded(state.numbers("seed")[0] + 1000),
  );
  return Array.from({ length: count }, (_, k) => ({
    id: k + 1,
    location: points[2 * k],
    destination: points[2 * k + 1],
    capacity: SEATS,
    onboard: k % 6 === 5 ? SEATS : k % SEATS,
    max_detour: { ratio },
  }));
}

function drawDrivers(layer, drivers, { reasons }) {
  const refused = new Map(reasons.map(({ driver, reason }) => [driver, REASONS[reason]]));
  for (const { id, location } of drivers) {
    const [words, colour] = refused.get(id) ?? ["Can take the rider", COLOURS.green];
    const look = refused.has(id) ? { size: 20, opacity: 0.85 } : { size: 26, zIndexOffset: 500 };
    pin(layer, location, { text: id, colour, ...look }).bindTooltip(
      h("span", `Driver ${id}: ${words.toLowerCase()}`),
    );
  }
}

function drawRiders(layer, riders, chosen, choose) {
  const look = { className: "square", size: 28, zIndexOffset: 1000 };
  riders.forEach(({ id, pickup }, k) => {
    const colour = k === chosen ? COLOURS.blue : COLOURS.ink;
    pin(layer, pickup, { ...look, text: id[0], name: `Rider ${id}`, colour }).on("click", () =>
      choose(id),
    );
  });
  const { id, pickup, dropoff } = riders[chosen];
  line(layer, [pickup, dropoff], COLOURS.blue, true);
  pin(layer, dropoff, { ...look, size: 16, name: `Where ${id} is going`, colour: COLOURS.blue });
}

function report({ result, info }, { id, matches, rejected }, drivers) {
  const time = (value) => amount(value, info.units.duration);
  const row = ({ driver, wait, added }) => [
    [swatch(COLOURS.green), `Driver ${driver}`],
    time(wait),
    time(added),
  ];
  const refusals = Object.entries(REASONS)
    .filter(([reason]) => rejected[reason])
    .map(([reason, [words, colour]]) => [[swatch(colour), words], rejected[reason]]);
  fill(
    result,
    h(
      matches.length ? "p.verdict.yes" : "p.verdict.no",
      `${matches.length} of ${drivers} drivers can take ${id}.`,
    ),
    matches.length > 0 &&
      table(["Best first", "Wait", "Extra driving"], matches.slice(0, LISTED).map(row)),
    refusals.length > 0 && table(["Why not the others", "Drivers"], refusals),
  );
}
