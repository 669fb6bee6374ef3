// The index's own roads, drawn a tile at a time from `/network`.

import { fill } from "./dom.mjs";
import { errorBox } from "./errors.mjs";

const TILE = 512;
const FULL_ZOOM = 15;
// By class, from the top layer down: the colour, and the width at zoom 16.
const STYLES = [
  [["motorway", "trunk"], "#f6cf8e", 9],
  [["primary", "secondary"], "#fdf0c4", 8],
  [["tertiary", "residential"], "#fff", 6],
  [["ferry"], "#c3dcf0", 1.5],
  [["service", "track", "cycleway", "path", "steps"], "#fff", 2.5],
];
const UNCLASSED = 2;
const EDGE = "#a9b1ae";
const TUNNEL_EDGE = "#7f8a85";
const TUNNEL = "#e4e8e3";

/** The roads in `[west, south, east, north]`. Only an index with a cover can thin them. */
export async function fetchRoads(api, info, bbox, zoom) {
  const parameters = { bbox, zoom: "cover" in info.layers ? zoom : FULL_ZOOM };
  return (await api.get("network", { ...parameters, names: zoom >= FULL_ZOOM })).features;
}

/** From 0 for the largest roads. */
export function rankOf({ classes }) {
  const rank = STYLES.findIndex(([names]) => names.some((name) => classes.includes(name)));
  return rank < 0 ? UNCLASSED : rank;
}

/** Segments, joined into as few lines as their shared ends allow. Repeats are left out. */
export function joined(segments) {
  const unused = new Map(segments.map((segment) => [String(segment), segment]));
  const byEnd = new Map();
  for (const segment of unused.values())
    for (const end of segment.map(String)) byEnd.set(end, [...(byEnd.get(end) ?? []), segment]);
  const extended = (line) => {
    for (;;) {
      const end = String(line.at(-1));
      const next = byEnd.get(end).find((segment) => unused.delete(String(segment)));
      if (!next) return line;
      line.push(String(next[0]) === end ? next[1] : next[0]);
    }
  };
  const lines = [];
  for (const [key, segment] of unused) {
    unused.delete(key);
    lines.push(extended(extended([...segment]).reverse()));
  }
  return lines;
}

/** Its `features()` are those of the tiles on the map. Each fires `settled`, even if it fails. */
export function roadLayer(map, api, info, notice) {
  const [west, south, east, north] = info.bounds;
  const layer = L.gridLayer({
    tileSize: TILE,
    bounds: L.latLngBounds([south - 1e-3, west - 1e-3], [north + 1e-3, east + 1e-3]),
    noWrap: true,
    updateWhenZooming: false,
    zIndex: 2,
  });
  const tiles = new Map(); // by canvas: its `coords`, `requests`, `features` and any `error`

  async function load(canvas) {
    const tile = tiles.get(canvas);
    const { x, y, z } = tile.coords;
    const corner = L.point(x, y).multiplyBy(TILE);
    // A road just outside the tile is wide enough to show in it.
    const low = map.unproject(corner.add([-12, TILE + 12]), z);
    const high = map.unproject(corner.add([TILE + 12, -12]), z);
    const bbox = [Math.max(low.lng, -180), low.lat, Math.min(high.lng, 180), high.lat];
    tile.error = null;
    try {
      tile.features = await fetchRoads(api.until(tile.requests.signal), info, bbox, z + 1);
      paint(canvas, tile.features, ([lon, lat]) => map.project([lat, lon], z).subtract(corner), z);
    } catch (error) {
      tile.error = error;
    }
    layer.fire("settled");
    report();
  }

  const failed = () => [...tiles.keys()].filter((canvas) => tiles.get(canvas).error);
  const retry = () => failed().forEach(load);

  function report() {
    const [canvas] = failed();
    const error = canvas && new Error(`Some roads are missing. ${tiles.get(canvas).error.message}`);
    // A button that was replaced under the pointer would lose its click.
    if (notice.querySelector("span")?.textContent !== error?.message)
      fill(notice, error && errorBox(error, retry));
  }

  layer.createTile = (coords, done) => {
    const canvas = document.createElement("canvas");
    tiles.set(canvas, { coords, requests: new AbortController(), features: [] });
    load(canvas).then(() => done(null, canvas));
    return canvas;
  };
  layer.on("tileunload", ({ tile }) => {
    tiles.get(tile).requests.abort();
    tiles.delete(tile);
    report();
  });
  layer.features = () => [...tiles.values()].flatMap(({ features }) => features);
  map.on("moveend answered", retry); // a tool's answer shows that the server is back
  addEventListener("online", retry);
  return layer;
}

function paint(canvas, features, project, zoom) {
  const [tunnels, streets] = [0, 1].map(() => STYLES.map(() => new Path2D()));
  for (const { properties, geometry } of features) {
    const isTunnel = properties.classes.includes("tunnel");
    const path = (isTunnel ? tunnels : streets)[rankOf(properties)];
    // Dashes would begin anew on each segment.
    for (const line of isTunnel ? joined(geometry.coordinates) : geometry.coordinates)
      line.map(project).forEach(({ x, y }, k) => (k ? path.lineTo(x, y) : path.moveTo(x, y)));
  }
  const sharpness = 2; // for dense screens, and for zooms between two whole ones
  canvas.width = canvas.height = TILE * sharpness;
  const pen = canvas.getContext("2d");
  pen.scale(sharpness, sharpness);
  pen.lineJoin = "round";
  const scale = Math.min(1.6 ** (zoom - 16), 2.5);
  const stroke = (paths, colour, extraWidth) => {
    for (const [k, [, own, width]] of [...STYLES.entries()].reverse()) {
      pen.strokeStyle = colour ?? own;
      pen.lineWidth = width * scale + extraWidth;
      pen.stroke(paths[k]);
    }
  };
  pen.setLineDash([4, 3]);
  stroke(tunnels, TUNNEL_EDGE, 1.8);
  pen.setLineDash([]);
  stroke(tunnels, TUNNEL, 0);
  pen.lineCap = "round";
  stroke(streets, EDGE, 1.4);
  stroke(streets, null, 0);
}
