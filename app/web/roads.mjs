// The index's own roads, drawn a tile at a time from `/network`.

const TILE = 512;
const FULL_ZOOM = 15;
// By class, from the top layer down: the colour, and the width at zoom 16.
const STYLES = [
  [["motorway", "trunk"], "#f6cf8e", 7],
  [["primary", "secondary"], "#fdf0c4", 6],
  [["ferry"], "#c3dcf0", 1.5],
  [["service", "track", "cycleway", "path", "steps"], "#fff", 2],
  [[], "#fff", 4.5],
];
const EDGE = "#a9b1ae";

/** The roads in `[west, south, east, north]`. Only an index with a cover can thin them. */
export async function fetchRoads(api, info, bbox, zoom) {
  return (await api.get("network", { bbox, zoom: "cover" in info.layers ? zoom : FULL_ZOOM }))
    .features;
}

export function roadLayer(map, api, info, failed) {
  const [west, south, east, north] = info.bounds;
  const bounds = L.latLngBounds([south - 1e-3, west - 1e-3], [north + 1e-3, east + 1e-3]);
  const layer = L.gridLayer({
    tileSize: TILE,
    bounds,
    noWrap: true,
    updateWhenZooming: false,
    zIndex: 2,
  });
  layer.createTile = ({ x, y, z }, done) => {
    const canvas = document.createElement("canvas");
    const corner = L.point(x, y).multiplyBy(TILE);
    // A road just outside the tile is wide enough to show in it.
    const [low, high] = [
      [-12, TILE + 12],
      [TILE + 12, -12],
    ].map((by) => map.unproject(corner.add(by), z));
    const bbox = [Math.max(low.lng, -180), low.lat, Math.min(high.lng, 180), high.lat];
    const project = ([lon, lat]) => map.project([lat, lon], z).subtract(corner);
    fetchRoads(api, info, bbox, z + 1)
      .then((features) => paint(canvas, features, project, z), failed)
      .then(() => done(null, canvas));
    return canvas;
  };
  return layer;
}

function paint(canvas, features, project, zoom) {
  const paths = STYLES.map(() => new Path2D());
  for (const { properties, geometry } of features) {
    const kind = STYLES.findIndex(([names]) =>
      names.some((name) => properties.classes.includes(name)),
    );
    const path = paths.at(kind);
    for (const segment of geometry.coordinates) {
      const [from, to] = segment.map(project);
      path.moveTo(from.x, from.y);
      path.lineTo(to.x, to.y);
    }
  }
  const sharpness = 2; // for dense screens, and for zooms between two whole ones
  canvas.width = canvas.height = TILE * sharpness;
  const pen = canvas.getContext("2d");
  pen.scale(sharpness, sharpness);
  pen.lineCap = "round";
  const scale = Math.min(1.5 ** (zoom - 16), 2.5);
  for (const isEdge of [true, false]) {
    for (const [k, [, colour, width]] of [...STYLES.entries()].reverse()) {
      pen.strokeStyle = isEdge ? EDGE : colour;
      pen.lineWidth = width * scale + (isEdge ? 1.4 : 0);
      pen.stroke(paths[k]);
    }
  }
}
