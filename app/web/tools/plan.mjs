// Detour, for a plan: many riders shared among a few vans, and each van's timetable.

import { choiceRow, slider } from "../controls.mjs";
import { fill, h, refill, swatch, table } from "../dom.mjs";
import { amount } from "../format.mjs";
import { COLOURS, pin, routeChoice, spreadPins } from "../marks.mjs";
import { best } from "../spots.mjs";
import { crowdControls, crowdPoints, REASONS, RIDERS, scatterIfAsked } from "./crowd.mjs";

const VANS = ["blue", "green", "orange", "purple", "teal", "grey"].map((name) => COLOURS[name]);
const ROUNDS = 2000; // and not seconds, so that a link gives everyone the same plan
const RIDE = { ratio: 1 };
const upTo = (most) => Array.from({ length: most }, (_, k) => k + 1);

export async function plan(tool) {
  const { wait, again } = await crowdControls(tool, "patience");
  const riderCount = slider(tool, "people", "Riders", upTo(RIDERS.length), 8);
  const vanCount = slider(tool, "vans", "Vans", upTo(VANS.length), 3);
  const seats = slider(tool, "seats", "Seats", upTo(8), 3);
  fill(tool.controls, riderCount, vanCount, seats, wait, again);

  return async () => {
    await scatterIfAsked(tool);
    const ends = await crowdPoints(tool, 2 * RIDERS.length, 2);
    const depots = await crowdPoints(tool, VANS.length, 3);
    const riders = RIDERS.slice(0, riderCount.value).map((id, k) => ({
      id,
      pickup: ends[2 * k],
      dropoff: ends[2 * k + 1],
      max_wait: wait.value,
      max_detour: RIDE,
    }));
    const drivers = depots
      .slice(0, vanCount.value)
      .map((location, k) => ({ id: k + 1, location, capacity: Math.round(seats.value) }));
    const asked = await tool.api.post("roam/plan", { riders, drivers, rounds: ROUNDS });
    const vans = await Promise.all(asked.reply.plans.map((each, k) => van(tool, drivers[k], each)));
    const unserved = asked.reply.unserved.map(({ rider, reason }) => ({
      ...riders.find(({ id }) => id === rider),
      words: REASONS[reason]?.[0] ?? reason,
    }));
    const served = riders.length - unserved.length;
    const driving = vans.reduce((sum, { cost }) => sum + cost, 0);
    tool.say(
      `${served} of ${riders.length} riders get a ride`,
      `The vans drive for ${amount(driving, tool.info.units.duration)} in all.`,
      served ? "yes" : "no",
    );
    show(tool, vans, unserved);
    tool.showCalls(asked);
  };
}

/** A driver's plan, with its `points` on the map, and with each stop in words. */
async function van({ api }, { id, location }, { stops, arrivals, cost }) {
  const locations = [location, ...stops.map((stop) => stop.location)];
  const drive = stops.length > 0 && (await api.post("route", { locations })).reply;
  const aboard = new Set();
  const calls = stops.map(({ rider, location }, k) => {
    const isPickup = !aboard.delete(rider);
    if (isPickup) aboard.add(rider);
    const words = `${isPickup ? "Pick up" : "Drop off"} ${rider}`;
    return { words, isPickup, position: location, time: arrivals[k], aboard: aboard.size };
  });
  const points = drive ? drive.geometry.coordinates : [];
  return { id, location, cost, calls, points, colour: VANS[id - 1] };
}

function show(tool, vans, unserved) {
  const { state, info } = tool;
  const chosen = vans[state.number("van") - 1] ?? best(vans, ({ calls }) => calls.length);
  const choose = (number) => {
    state.set("van", number + 1);
    tool.record();
    show(tool, vans, unserved);
  };
  draw(tool.drawing, vans, chosen, unserved, choose);
  const titles = vans.map(({ id, colour }) => [swatch(colour), `Van ${id}`]);
  const row = ({ words, time, aboard }, k) => [
    `${k + 1}. ${words}`,
    amount(time, info.units.duration),
    String(aboard),
  ];
  const refusals = unserved.map(({ id, words }) => [
    [swatch(COLOURS.red), id],
    h("span.hint", words),
  ]);
  refill(
    tool.result,
    choiceRow(titles, vans.indexOf(chosen), choose),
    chosen.calls.length
      ? table(["Timetable", "After", "Aboard"], chosen.calls.map(row))
      : h("p", "This van is not needed."),
    unserved.length > 0 && table(["Not served", ""], refusals),
    h("p.hint", "The people are made up. No ride takes over twice as long as the direct one."),
  );
}

function draw(layer, vans, chosen, unserved, choose) {
  layer.clearLayers();
  routeChoice(layer, vans, vans.indexOf(chosen), choose);
  vans.forEach(({ id, location, colour }, k) => {
    const look = { text: `V${id}`, name: `Van ${id}`, colour, size: 28, zIndexOffset: 1000 };
    pin(layer, location, look).on("click", () => choose(k));
  });
  const calls = chosen.calls.map(({ position, words, isPickup }, k) => ({
    position,
    tooltip: words,
    text: k + 1,
    colour: chosen.colour,
    className: isPickup ? "square" : "",
  }));
  const waiting = unserved.map(({ id, pickup, words }) => ({
    position: pickup,
    tooltip: `${id}: ${words.toLowerCase()}`,
    text: id[0],
    colour: COLOURS.red,
    className: "square",
  }));
  const depots = vans.map(({ location }) => location);
  spreadPins(layer, [...calls, ...waiting], depots);
}
