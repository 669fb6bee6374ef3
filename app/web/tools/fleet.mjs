// Detour, for a fleet: which drivers can take a rider, and why the others cannot.

import { choiceRow, slider } from "../controls.mjs";
import { fill, h, swatch, table } from "../dom.mjs";
import { Advice } from "../errors.mjs";
import { amount, percent } from "../format.mjs";
import { COLOURS, dot, line, pin, tether } from "../marks.mjs";
import { ASKING, crowdControls, crowdPoints, REASONS, RIDERS, scatterIfAsked } from "./crowd.mjs";

const NAMES = RIDERS.slice(0, ASKING);
const SIZES = [5, 10, 20, 30, 50, 100, 200, 500];
const RATIOS = Array.from({ length: 21 }, (_, k) => k / 10);
const SEATS = 3;
const LISTED = 5;

export async function fleet(tool) {
  const { state } = tool;
  const { wait, again } = await crowdControls(tool, "wait");
  const size = slider(tool, "drivers", "Drivers", SIZES, 30);
  const ratio = slider(tool, "spare", "Drivers' limit", RATIOS, 1, (value) => percent(value));
  const chosenRider = () => NAMES.indexOf(state.choice("rider", NAMES));
  const choose = (number) => {
    state.set("rider", NAMES[number]);
    tool.changed();
  };
  const buttons = choiceRow(NAMES, chosenRider(), choose);
  fill(tool.controls, buttons, wait, ratio, size, again);
  for (const [end, label] of ["Pick up here", "Drop off here"].entries()) {
    const moveTo = (position) => {
      state.set("riders", state.points("riders")?.with(2 * chosenRider() + end, position));
      tool.changed();
    };
    tool.points.push({ label, moveTo });
  }

  return async () => {
    await scatterIfAsked(tool);
    const chosen = chosenRider();
    [...buttons.children].forEach((button, k) => (button.ariaPressed = k === chosen));
    const ends = state.points("riders");
    const riders = NAMES.map((id, k) => ({
      id,
      pickup: ends[2 * k],
      dropoff: ends[2 * k + 1],
      max_wait: wait.value,
    }));
    const drivers = await makeDrivers(tool, Math.round(size.value), ratio.value);
    const request = { riders: [riders[chosen]], drivers, explain: true };
    const asked = await tool.api.post("roam/match", request);
    const [answer] = asked.reply.riders;
    if (answer.error) throw new Advice(`${answer.id} has no ride: ${answer.error.message}.`);
    const winner = drivers.find(({ id }) => id === answer.matches[0]?.driver);
    const stops = winner && [
      winner.location,
      ...answer.matches[0].stops.map((stop) => stop.location),
      winner.destination,
    ];
    const drive = winner && (await tool.api.post("route", { locations: stops })).reply;

    tool.drawing.clearLayers();
    if (drive) line(tool.drawing, drive.geometry.coordinates, COLOURS.green);
    drawDrivers(tool.drawing, drivers, answer);
    drawRiders(tool.drawing, riders, chosen, choose);
    report(tool, answer, drivers.length);
    tool.showCalls(asked);
  };
}

async function makeDrivers(tool, count, ratio) {
  const points = await crowdPoints(tool, 2 * count, 1);
  return Array.from({ length: count }, (_, k) => ({
    id: k + 1,
    location: points[2 * k],
    destination: points[2 * k + 1],
    capacity: SEATS,
    onboard: k % 6 === 5 ? SEATS : k % SEATS,
    max_detour: { ratio },
  }));
}

// Lines to every destination would hide the map, so a refused driver's shows when it is pointed at.
function drawDrivers(layer, drivers, { reasons }) {
  const refused = new Map(reasons.map(({ driver, reason }) => [driver, REASONS[reason]]));
  const pointed = L.featureGroup().addTo(layer);
  for (const { id, location, destination } of drivers) {
    const [words, colour] = refused.get(id) ?? ["Can take the rider", COLOURS.green];
    const look = refused.has(id) ? { size: 20, opacity: 0.85 } : { size: 26, zIndexOffset: 500 };
    if (!refused.has(id)) tether(layer, location, destination, colour, 0.6);
    dot(layer, destination, colour);
    pin(layer, location, { text: id, colour, ...look })
      .bindTooltip(h("span", `Driver ${id}: ${words.toLowerCase()}`))
      .on("tooltipopen", () => line(pointed, [location, destination], colour, true))
      .on("tooltipclose", () => pointed.clearLayers());
  }
}

function drawRiders(layer, riders, chosen, choose) {
  const look = { className: "square", size: 28, zIndexOffset: 1000 };
  riders.forEach(({ id, pickup }, k) => {
    const colour = k === chosen ? COLOURS.blue : COLOURS.ink;
    const marker = pin(layer, pickup, { ...look, text: id[0], name: `Rider ${id}`, colour });
    marker.on("click", () => choose(k));
  });
  const { id, pickup, dropoff } = riders[chosen];
  line(layer, [pickup, dropoff], COLOURS.blue, true);
  pin(layer, dropoff, { ...look, size: 16, name: `Where ${id} is going`, colour: COLOURS.blue });
}

function report(tool, { id, matches, rejected }, drivers) {
  const time = (value) => amount(value, tool.info.units.duration);
  const row = ({ driver, wait, added }) => [
    [swatch(COLOURS.green), `Driver ${driver}`],
    time(wait),
    time(added),
  ];
  const refusals = Object.entries(REASONS)
    .filter(([reason]) => rejected[reason])
    .map(([reason, [words, colour]]) => [[swatch(colour), words], rejected[reason]]);
  const [first] = matches;
  tool.say(
    `${matches.length} of ${drivers} drivers can take ${id}`,
    first ? `Driver ${first.driver} comes in ${time(first.wait)}.` : "Loosen a limit.",
    first ? "yes" : "no",
  );
  fill(
    tool.result,
    first && table(["Best first", "Wait", "Extra driving"], matches.slice(0, LISTED).map(row)),
    refusals.length > 0 && table(["Why not the others", "Drivers"], refusals),
    h("p.hint", "The people are made up. A small dot is where a driver is going."),
  );
}
