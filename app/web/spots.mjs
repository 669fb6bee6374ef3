// Where to begin on any index: a first view, and points in view that can all reach each other.

import { Advice } from "./errors.mjs";
import { mean, rounded, toLatLng } from "./marks.mjs";
import { fetchRoads } from "./roads.mjs";

const CELL = 0.03; // degrees, which is a district
const SHIFTS = 3;
const SIDE = 6;
/** For a location that must find a road, however far away. */
export const anywhere = ([lon, lat]) => ({ lon, lat, radius: 1e6 });

/** All of a small index, and the district of a large one that has the most roads. */
export async function firstView(api, info) {
  const [west, south, east, north] = info.bounds;
  if (Math.max(east - west, north - south) < 2 * CELL) return extent(info);
  const roads = await fetchRoads(api, info, info.bounds, 0).catch(() => []);
  const points = roads.flatMap(({ geometry }) => geometry.coordinates.map(([point]) => point));
  const [lon, lat] = points.length ? densest(points) : [(west + east) / 2, (south + north) / 2];
  return [
    [lat - CELL / 2, lon - CELL / 2],
    [lat + CELL / 2, lon + CELL / 2],
  ];
}

/** The middle of the district that has the most points. */
function densest(points) {
  const cells = new Map();
  for (const point of points) {
    const cell = String(point.map((degrees) => Math.floor(degrees / CELL)));
    if (!cells.has(cell)) cells.set(cell, []);
    cells.get(cell).push(point);
  }
  // The fullest cell may be mostly sea, so the district moves on to where its points are.
  let middle = mean(best([...cells.values()], ({ length }) => length));
  const isNear = (point) => point.every((at, axis) => Math.abs(at - middle[axis]) <= CELL / 2);
  for (let shift = 0; shift < SHIFTS && points.some(isNear); shift++)
    middle = mean(points.filter(isNear));
  return middle;
}

/** The bounds of an index. */
export function extent({ bounds: [west, south, east, north] }) {
  return L.latLngBounds([south, west], [north, east]);
}

export function isIndexInView({ map, info }) {
  return map.wrapLatLngBounds(map.getBounds()).intersects(extent(info));
}

/** A view with none of the index has nowhere to put a marker, so it gives way to all of it. */
export function returnToIndex({ map, info }) {
  if (!isIndexInView({ map, info })) map.fitBounds(extent(info), { animate: false });
}

/** The position at these shares, from the south-west, of the part of the index that is in view. */
export function inView({ map, info }, ...shares) {
  const view = map.getBounds().toBBoxString().split(",").map(Number);
  return rounded(
    shares.map((share, axis) => {
      const [least, most] = [info.bounds[axis], info.bounds[axis + 2]];
      const [low, high] = [view[axis], view[axis + 2]].map((at) =>
        Math.min(Math.max(at, least), most),
      );
      return low + share * (high - low);
    }),
  );
}

/** Points in rows and columns across the view. */
function grid(tool) {
  const share = (k) => 0.12 + (0.76 * k) / (SIDE - 1);
  return Array.from({ length: SIDE ** 2 }, (_, k) =>
    inView(tool, share(k % SIDE), share(Math.floor(k / SIDE))),
  );
}

/** The nearest points of roads. */
export async function onRoads(api, positions) {
  const { locations } = (await api.post("snap", { locations: positions.map(anywhere) })).reply;
  return locations.map(({ position }) => rounded(position));
}

/**
 * `points` on roads across the view, each with a route to every other; their `durations`;
 * the `typical` one; and `near(x, y)`, the number of the point nearest to those shares of the view.
 */
export async function findSpots(tool) {
  returnToIndex(tool);
  const { locations, durations: all } = (
    await tool.api.post("matrix", { sources: grid(tool).map(anywhere) })
  ).reply;
  const groups = all.map((row, i) =>
    [...row.keys()].filter((j) => row[j] !== null && all[j][i] !== null),
  );
  const group = best(groups, (members) => members.length);
  const points = group.map((i) => rounded(locations[i].position));
  const durations = group.map((i) => group.map((j) => all[i][j]));
  const sorted = durations.flat().sort((a, b) => a - b);
  const near = (...shares) => {
    const [lon, lat] = inView(tool, ...shares);
    return best(
      [...points.keys()],
      (k) => -L.latLng(lat, lon).distanceTo([points[k][1], points[k][0]]),
    );
  };
  return { points, durations, typical: sorted[sorted.length >> 1], near };
}

/**
 * For a trip that has no route, an error that says which end to move: the one that roads join to
 * less of the view. Any other error is given back as it is.
 */
export async function whichToMove(tool, error, [from, to], closures = {}) {
  if (error.code !== "no_route") return error;
  const avoided = L.latLngBounds(closures.avoid?.areas[0].coordinates[0].map(toLatLng) ?? []);
  const others = grid(tool)
    .filter((point) => !(avoided.isValid() && avoided.contains(toLatLng(point))))
    .map(anywhere);
  const request = { sources: [from, ...others], targets: [to, ...others], ...closures };
  const { costs } = (await tool.api.post("matrix", request)).reply;
  const reached = costs[0].filter((cost) => cost !== null).length;
  const reaching = costs.filter(([cost]) => cost !== null).length;
  const end = reached < reaching ? "A" : "B";
  return new Advice(`${error.message} Move ${end}, which is the more cut off.`);
}

export function best(items, score) {
  return items.reduce((winner, item) => (score(item) > score(winner) ? item : winner));
}

/** Numbers from 0 to 1 that a seed decides, so that a link shows everyone the same. */
export function seeded(seed) {
  let state = ((Math.imul(seed, 2654435761) >>> 0) % 2147483646) + 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Random points on the roads in a box, given as two corners. */
export async function scatter(api, [low, high], count, random) {
  const points = Array.from({ length: count }, () =>
    low.map((at, axis) => at + random() * (high[axis] - at)),
  );
  return onRoads(api, points);
}
