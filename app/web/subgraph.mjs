// Reads the binary form of a Byways subgraph, and routes on it. See docs/subgraph-format.md.
// It is one file that needs nothing but a current browser or Node.js 18, so it can be copied.
// subgraph.d.mts describes what it takes and gives.

const VERSION = 2;
const EARTH_RADIUS = 6371008.8;
const PER_DEGREE = 1e7;
const RADIANS = Math.PI / 180 / PER_DEGREE;
const METRES_PER_UNIT = EARTH_RADIUS * RADIANS;
const DURATION = 0;
const DISTANCE = 1;
const REHEARSALS = 4;

// ---- Reading ----

export async function readSubgraph(content) {
  const bytes = new Uint8Array(content);
  const text = new TextDecoder();
  if (text.decode(bytes.subarray(0, 6)) !== "BYWAYS") {
    throw refusal("bad_subgraph", 'not a Byways subgraph; download one with "format": "binary"');
  }
  if ((bytes[6] | (bytes[7] << 8)) > VERSION) {
    throw refusal("newer_format", "the subgraph's format is too new; upgrade this module");
  }
  const inflater = new DecompressionStream("deflate");
  try {
    const stream = new Blob([bytes.subarray(8)]).stream().pipeThrough(inflater);
    const body = await new Response(stream).arrayBuffer();
    let at = 4 + new DataView(body).getUint32(0, true);
    const header = JSON.parse(text.decode(new Uint8Array(body, 4, at - 4)));
    const columns = {};
    for (const entry of header.columns) {
      columns[entry.name] = readColumn(new Uint8Array(body, at, entry.bytes), entry);
      at += entry.bytes;
    }
    return rehearsed(new Subgraph(header, columns));
  } catch (cause) {
    throw refusal(
      "bad_subgraph",
      "this subgraph is damaged or cut short; download it again",
      cause,
    );
  }
}

// An engine compiles code only once it has run. These trips see to that before a driver waits.
function rehearsed(subgraph) {
  const { edges } = subgraph;
  const spot = (k) =>
    inDegrees(pointAt(edges[Math.floor((k / REHEARSALS) * edges.length) % edges.length], 0.5));
  for (let k = 0; k < REHEARSALS && edges.length; k++) {
    const [lon, lat] = spot(k);
    const trip = [{ lon, lat, heading: 0 }, spot(k + REHEARSALS / 2)];
    const line = subgraph.route(...trip, { steps: true })?.coordinates ?? [[0, 0]];
    // It is a hair off the stored positions, so that neither end is in it.
    const center = line[line.length >> 1].map(
      (degrees) => degrees - Math.sign(degrees || 1) * 1e-8,
    );
    subgraph.route(...trip, { avoid: { areas: [{ center, radius: 0 }] } });
  }
  return subgraph;
}

function refusal(code, message, cause) {
  return Object.assign(new Error(message, cause && { cause }), { code });
}

// Exact up to 2^52, which only a source's own ids may pass.
function readColumn(bytes, { steps = false, unit = 1 }) {
  const values = [];
  let zigzag = 0;
  let scale = 1;
  let last = 0;
  for (const byte of bytes) {
    zigzag += (byte & 127) * scale;
    scale *= 128;
    if (byte < 128) {
      last = (steps ? last : 0) + (zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2);
      values.push(last * unit);
      zigzag = 0;
      scale = 1;
    }
  }
  return values;
}

class Subgraph {
  #roads;
  #promises;
  #runs;

  constructor(header, columns) {
    this.#roads = new Roads(header, columns);
    this.#runs = readRuns(header, columns, this.#roads.links);
    this.#promises = header.promises.map(({ sources, targets }) =>
      [sources, targets].map((claim) => new Claim(claim, columns, this.#roads)),
    );
    this.header = header;
    this.junctions = this.#roads.junctions.map(({ point }) => point);
    this.edges = this.#roads.edges;
  }

  snap(location) {
    const roads = this.#roads;
    const given = readLocation(location, "location", this.header);
    const snap = nearest(roads, roads.closures, given, LEAVES | ARRIVES, ISLAND_PENALTY);
    if (!snap) return null;
    snap.reach += snap.edge.isMain ? 0 : ISLAND_PENALTY;
    const guaranteed = this.#promises.flat().some((claim) => claim.holds(snap, roads.closures));
    const { edge, fraction, distance, position } = snap;
    return { edge, fraction, distance, position, name: edge.name, guaranteed };
  }

  route(origin, destination, options = {}) {
    const trip = this.#find(origin, destination, options);
    if (!trip.last) return null;
    const pieces = piecesOf(this.#roads, trip.last);
    const route = report(this.#roads, trip, pieces);
    if (options.steps) route.steps = stepsOf(this.#roads, this.#runs, trip, pieces);
    route.guaranteed = this.#proves(trip);
    if (this.header.time_model) route.time_model = this.header.time_model;
    return route;
  }

  guarantees(origin, destination, options = {}) {
    return this.#proves(this.#find(origin, destination, options));
  }

  #find(origin, destination, options) {
    const roads = this.#roads;
    checkFields(options, "options", ["avoid", "steps"]);
    const given = [origin, destination].map((end, k) => readLocation(end, ENDS[k], this.header));
    const closures = options.avoid ? roads.closures.adding(options.avoid) : roads.closures;
    const ends = snapTrip(roads, closures, given);
    if (closures !== roads.closures) {
      const before = snapTrip(roads, roads.closures, given);
      const lead = given[0].heading >= 0 && leadOff(roads, closures, given[0], ends[0]);
      if (lead) ends[0] = lead;
      ends.forEach((end, k) => {
        if (!end?.lead && closures.shapes.some((shape) => depthIn(shape, given[k].point) >= 0)) {
          throw refusal("in_avoided_area", `${ENDS[k]}: lies in an avoided area`);
        }
        if (end) end.isMoved = String(end.position) !== String(before[k].position);
      });
    }
    const last = ends.includes(null) ? null : bestTrip(roads, closures, ends);
    return { ends, closures, last };
  }

  #proves({ ends, closures, last }) {
    const roads = this.#roads;
    const most = last ? last.cost * (1 - 1e-9) : Infinity;
    return this.#promises.some((claims) => {
      if (!claims.every((claim, k) => ends[k] && claim.holds(ends[k], closures))) return false;
      const rims = claims.map(({ rim }) => rim);
      return closures === roads.closures || isUnbeaten(roads, closures, ends, rims, most);
    });
  }
}

// ---- Requests ----

const ENDS = ["origin", "destination"];
const SIDES = { any: 0, curb: 1, opposite: -1 };

function badRequest(field, cause) {
  return refusal("invalid_request", `${field}: ${cause}`);
}

function checkFields(value, field, known) {
  if (value === null || typeof value !== "object" || Array.isArray(value)) {
    throw badRequest(field, `must be an object with the fields ${known.join(", ")}`);
  }
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw badRequest(
      `${field}.${unknown}`,
      `is not a field here; the fields are ${known.join(", ")}`,
    );
  }
}

function readNumber(value, field, low, high) {
  if (typeof value === "number" && value >= low && value <= high) return value;
  throw badRequest(field, `must be a number from ${low} to ${high}`);
}

function readList(value, field, least, readItem) {
  if (!Array.isArray(value) || value.length < least) {
    throw badRequest(field, least ? `must be a list of ${least} or more` : "must be a list");
  }
  return value.map((item, i) => readItem(item, `${field}[${i}]`));
}

// In stored units.
function readPosition(value, field) {
  const [lon, lat] = [value?.[0], value?.[1]];
  if (
    typeof lon !== "number" ||
    typeof lat !== "number" ||
    !(Math.abs(lon) <= 180 && Math.abs(lat) <= 90)
  ) {
    throw badRequest(field, "needs a longitude from -180 to 180 and a latitude from -90 to 90");
  }
  return [lon * PER_DEGREE, lat * PER_DEGREE];
}

function readLocation(value, field, header) {
  const given = value?.length === undefined ? value : { lon: value[0], lat: value[1] };
  checkFields(given, field, ["lon", "lat", "heading", "radius", "approach"]);
  // A browser's geolocation gives a heading of null or NaN when it has none.
  const heading = Number.isNaN(given.heading) ? -1 : (given.heading ?? -1);
  const approach = given.approach ?? "any";
  if (!Object.hasOwn(SIDES, approach)) {
    throw badRequest(`${field}.approach`, "must be one of any, curb, opposite");
  }
  return {
    point: readPosition([given.lon, given.lat], field),
    heading: readNumber(heading, `${field}.heading`, -360, 360) < 0 ? -1 : heading,
    radius: readNumber(given.radius ?? RADIUS, `${field}.radius`, 0, Infinity),
    side: SIDES[approach] * (header.driving_side === "left" ? -1 : 1),
  };
}

// ---- Areas ----

// An area is a list of shapes. A shape is all within a `radius` of some lines, and for a polygon
// also all that they enclose.
function readArea(area, field) {
  const positions = (list, name, least) =>
    readList(list, name, least, (each, at) => readPosition(each, at).map(round));
  const radius = () => readNumber(area.radius, `${field}.radius`, 0, Infinity);
  const polygon = (rings, name) =>
    outlined(readList(rings, name, 1, (ring, at) => positions(ring, at, 3)));
  if (area?.type === "Feature") return readArea(area.geometry, `${field}.geometry`);
  if (area?.type === "Polygon") return [polygon(area.coordinates, `${field}.coordinates`)];
  if (area?.type === "MultiPolygon")
    return readList(area.coordinates, `${field}.coordinates`, 1, polygon);
  if (area?.center) {
    const centre = readPosition(area.center, `${field}.center`);
    return [{ centre, radius: radius(), box: boxAround([centre], radius()) }];
  }
  if (area?.bbox) {
    const corners = [area.bbox.slice?.(0, 2), area.bbox.slice?.(2)];
    const [[west, south], [east, north]] = positions(corners, `${field}.bbox`, 2);
    if (west > east || south > north)
      throw badRequest(`${field}.bbox`, "must be [west, south, east, north]");
    return [
      outlined([
        [
          [west, south],
          [east, south],
          [east, north],
          [west, north],
        ],
      ]),
    ];
  }
  if (area?.line) {
    const isEncoded = typeof area.line === "string";
    const given = isEncoded
      ? decodePolyline(area.line, area.precision ?? 5, field)
      : (area.line.geometry ?? area.line).coordinates;
    const line = positions(given, `${field}.line`, 1);
    return [{ lines: [[...line, line.at(-1)]], radius: radius(), box: boxAround(line, radius()) }];
  }
  const forms = "{center, radius}, {bbox}, {line, radius}, or a GeoJSON Polygon or MultiPolygon";
  throw badRequest(field, `must be ${forms}`);
}

function outlined(rings) {
  const lines = rings.map((ring) => [...ring, ring[0]]);
  return { lines, radius: 0, encloses: true, box: boxAround(rings.flat(), 0) };
}

function decodePolyline(text, decimals, field) {
  const words = text.match(/[_-~]{0,6}[?-^]/g) ?? [];
  if (words.length % 2 || words.join("") !== text) {
    throw badRequest(`${field}.line`, "this polyline is cut short or damaged");
  }
  const sums = [0, 0];
  return words.flatMap((word, k) => {
    const bits = [...word].reduceRight(
      (sum, letter) => sum * 32 + ((letter.charCodeAt(0) - 63) & 31),
      0,
    );
    sums[k % 2] += bits % 2 ? -(bits + 1) / 2 : bits / 2;
    return k % 2 ? [[sums[1] / 10 ** decimals, sums[0] / 10 ** decimals]] : [];
  });
}

// West, south, east and north of all within some metres of some points.
function boxAround(points, metres) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of points) {
    box[0] = Math.min(box[0], point[0]);
    box[1] = Math.min(box[1], point[1]);
    box[2] = Math.max(box[2], point[0]);
    box[3] = Math.max(box[3], point[1]);
  }
  const up = (1.01 * metres) / METRES_PER_UNIT;
  const across = up / Math.cos(Math.min((Math.max(-box[1], box[3]) + up) * RADIANS, Math.PI / 2));
  return [box[0] - across, box[1] - up, box[2] + across, box[3] + up];
}

// How many metres a point lies within a shape. Outside it, they are negative.
function depthIn({ centre, lines, radius, encloses }, point) {
  if (centre) return radius - metresApart(centre, point);
  const [x, y] = point;
  const squeeze = Math.cos(y * RADIANS);
  let gap = Infinity;
  let isInside = false;
  for (const line of lines) {
    for (let k = 1; k < line.length; k++) {
      const one = line[k - 1];
      const other = line[k];
      gap = Math.min(gap, nearestOnSegment(one, other, x, y, squeeze).gap);
      if (encloses && one[1] > y !== other[1] > y) {
        isInside =
          isInside !== x < one[0] + ((y - one[1]) * (other[0] - one[0])) / (other[1] - one[1]);
      }
    }
  }
  return isInside ? gap : radius - gap;
}

// The fraction of an edge at which it first meets a shape from one of its ends, or -1. From a
// point outside, the shape is at least its depth away, and so that is a safe stride.
function firstMeeting(edge, shape, end) {
  const metres = edge.along.at(-1) / 100;
  for (let gone = 0; ;) {
    const fraction = Math.abs(end - gone / metres);
    const depth = depthIn(shape, pointAt(edge, fraction));
    if (depth > -0.002) return fraction;
    if (gone === metres) return -1;
    gone = Math.min(gone - 0.99 * depth, metres);
  }
}

// ---- Geometry ----

// Halves go to the even neighbour, as they do on the server.
function round(value) {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function metresApart(one, other) {
  const across = Math.sin(((one[0] - other[0]) * RADIANS) / 2) ** 2;
  const up = Math.sin(((one[1] - other[1]) * RADIANS) / 2) ** 2;
  const haversine = up + Math.cos(one[1] * RADIANS) * Math.cos(other[1] * RADIANS) * across;
  return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(haversine, 1)));
}

// In metres, on a plane in which a unit eastwards is `squeeze` long. `t` is a share of the segment.
function nearestOnSegment(one, other, x, y, squeeze) {
  const ax = (one[0] - x) * squeeze;
  const ay = one[1] - y;
  const east = (other[0] - x) * squeeze - ax;
  const north = other[1] - y - ay;
  const square = east * east + north * north;
  const t = square > 0 ? Math.min(Math.max(-(ax * east + ay * north) / square, 0), 1) : 0;
  const gap = Math.sqrt((ax + t * east) ** 2 + (ay + t * north) ** 2) * METRES_PER_UNIT;
  return { t, gap, east: east * METRES_PER_UNIT, north: north * METRES_PER_UNIT };
}

function fractionOf(edge, k) {
  return edge.along[k] / edge.along[edge.along.length - 1];
}

function pointAt(edge, fraction) {
  let k = 1;
  while (fractionOf(edge, k) < fraction) k++;
  const t = (fraction - fractionOf(edge, k - 1)) / (fractionOf(edge, k) - fractionOf(edge, k - 1));
  return edge.points[k - 1].map((at, axis) => at + t * (edge.points[k][axis] - at));
}

function inDegrees(point) {
  return [round(point[0]) / PER_DEGREE, round(point[1]) / PER_DEGREE];
}

// ---- Roads ----

const U_TURN = 360;
const FREE = -1;

// A *state* is all that the turn rules need to know of a trip so far: its latest link, the longest
// run of latest links that may yet become a ban, and its level in each kind of zone.
class Roads {
  links = [];
  states = [];
  #bans = new Set();
  #beginnings = new Set();

  constructor(header, columns) {
    this.header = header;
    this.avoided = (header.avoided ?? []).flatMap((area) => readArea(area, "avoided"));
    this.turnCosts = columns["turn.duration"];
    this.zones = [0, 1].filter((kind) => `link.zone.${kind}` in columns);
    this.#readWeights(header);
    this.junctions = columns["junction.number"].map((number, i) => {
      const point = [columns["junction.lon"][i], columns["junction.lat"][i]];
      return { number, point, leaving: [], ends: [], levels: [], states: [], start: null };
    });
    this.edges = this.#readEdges(header, columns);
    this.boxes = Float64Array.from(this.edges.flatMap(({ box }) => box));
    this.#readLinks(header, columns);
    this.#readBans(header, columns);
    this.#findStates();
    this.arcs = arcsOf(this);
    this.closures = new Closures(this, new Map());
    const links = new Map(this.links.map((link) => [link.number, link]));
    for (const [number, ...stretch] of header.closed ?? [])
      this.closures.close(links.get(number), stretch);
  }

  // Searches count in units of the heaviest metric, so that sums of one metric are exact.
  #readWeights({ metrics, preferences: { weights, prefer = {} } }) {
    const rates = metrics.map(({ name, divisor }) => (weights[name] ?? 0) / divisor);
    const heaviest = metrics[rates.indexOf(Math.max(...rates))];
    this.factors = rates.map((rate) => rate / Math.max(...rates));
    this.reported = (cost) => (cost / heaviest.divisor) * weights[heaviest.name];
    const isByDuration = !rates.slice(1).some(Boolean) && !Object.keys(prefer).length;
    this.tieBreaker = isByDuration ? DISTANCE : DURATION;
  }

  #readEdges(header, columns) {
    let shape = 0;
    return columns["edge.number"].map((number, i) => {
      const from = columns["edge.from"][i];
      const ends = [this.junctions[from], this.junctions[from + columns["edge.span"][i]]];
      const points = [ends[0].point];
      for (const last = shape + columns["edge.shapes"][i]; shape < last; shape++) {
        const [lon, lat] = points.at(-1);
        points.push([lon + columns["shape.lon"][shape], lat + columns["shape.lat"][shape]]);
      }
      points.push(ends[1].point);
      const along = [0]; // centimetres to each point
      for (let k = 1; k < points.length; k++) {
        along.push(along[k - 1] + Math.max(round(100 * metresApart(points[k - 1], points[k])), 1));
      }
      const classes = header.classes.filter((_, bit) => (columns["edge.classes"][i] >>> bit) & 1);
      const component = columns["edge.component"]?.[i];
      const [name, ref] = ["edge.name", "edge.ref"].map(
        (key) => header.names[columns[key][i]] ?? "",
      );
      return {
        number,
        ends,
        points,
        along,
        box: boxAround(points, 0.01),
        name: name || ref,
        signed: { name, ref },
        classes,
        component,
        isMain: component === undefined ? columns["edge.is_main"][i] > 0 : component > 0,
        isStray: columns["edge.stray"]?.[i] > 0,
        penalty: Math.max(0, ...classes.map((each) => header.snap_penalties?.[each] ?? 0)),
        factor: classes.reduce((all, each) => all * (header.preferences.prefer?.[each] ?? 1), 1),
        links: [],
      };
    });
  }

  #readLinks({ metrics }, columns) {
    const [own, against] = ["", ".back"].map((suffix) =>
      metrics.map((_, k) => columns[`metric.${k}${suffix}`]),
    );
    let twoWay = 0;
    this.edges.forEach((edge, i) => {
      const directions = columns["edge.directions"][i];
      const rates = columns["edge.kind"][i] * metrics.length;
      edge.ends.forEach((tail, back) => {
        tail.levels = this.zones.map((kind) => columns[`link.start_zone.${kind}`][2 * i + back]);
        tail.ends.push({ edge, back });
        if (!((directions >> back) & 1)) return;
        const values = metrics.map((_, k) => {
          const expected = Math.round(
            (own[DISTANCE][i] * columns["kind.rate"][rates + k]) / 2 ** 18,
          );
          return expected + own[k][i] + (back && directions === 3 ? against[k][twoWay] : 0);
        });
        const link = {
          number: 2 * edge.number + back,
          edge,
          back,
          head: edge.ends[1 - back],
          values,
          cost: this.costOf(edge, values),
          levels: this.zones.map((kind) => columns[`link.zone.${kind}`][2 * i + back]),
          bearing: columns["link.bearing"]?.[2 * i + back],
          bearingBack: columns["link.bearing"]?.[2 * i + 1 - back],
          states: [],
          fresh: null, // the state of a trip that began on it
        };
        this.links.push(link);
        edge.links.push(link);
        tail.leaving.push(link);
      });
      twoWay += directions === 3;
    });
  }

  #readBans(header, columns) {
    const count = columns["ban.length"].length - (header.stand_ins ?? 0);
    let at = 0;
    for (const length of columns["ban.length"].slice(0, count)) {
      const ban = columns["ban.link"].slice(at, (at += length));
      this.#bans.add(ban.join());
      for (let k = 1; k < length; k++) this.#beginnings.add(ban.slice(0, k).join());
    }
  }

  #findStates() {
    const nowhere = { recent: [], levels: this.zones.map(() => -Infinity) };
    for (const junction of this.junctions) {
      junction.start = this.#addState(
        null,
        junction,
        [],
        junction.levels.map((level) => -level),
      );
      for (const link of junction.leaving) link.fresh = this.#stateAfter(nowhere, link);
    }
    for (const state of this.states) {
      for (const link of state.junction.leaving) {
        const next = this.#stateAfter(state, link);
        if (next) state.onward.push(next);
      }
    }
  }

  #addState(link, junction, recent, levels) {
    const state = { id: this.states.length, link, junction, recent, levels, onward: [] };
    this.states.push(state);
    junction.states.push(state);
    return state;
  }

  // Or null, if the link may not be taken.
  #stateAfter(state, link) {
    const isUnruled =
      !state.recent.length && link.levels.every((level, k) => state.levels[k] <= -level);
    if (isUnruled && link.fresh) return link.fresh;
    const levels = link.levels.map((level, k) => levelAfter(state.levels[k], level));
    const run = [...state.recent, link.number];
    const endings = run.map((_, k) => run.slice(k));
    if (levels.includes(null) || endings.some((ending) => this.#bans.has(ending.join())))
      return null;
    const recent = endings.find((ending) => this.#beginnings.has(ending.join())) ?? [];
    const known = link.states.find(
      (each) => areEqual(each.recent, recent) && areEqual(each.levels, levels),
    );
    return (
      known ?? link.states[link.states.push(this.#addState(link, link.head, recent, levels)) - 1]
    );
  }

  costOf(edge, values) {
    return values.reduce((sum, value, k) => sum + value * this.factors[k], 0) * edge.factor;
  }

  // The stored duration of the turn from one link, if there is one, onto the next.
  turn(before, after) {
    if (!this.turnCosts || !before) return 0;
    if (after.edge === before.edge && after.back !== before.back) return this.turnCosts[U_TURN];
    return after.bearing < 0 ? 0 : this.turnCosts[(after.bearing - before.bearingBack + 540) % 360];
  }

  // The metrics of a link between two fractions. A turn is paid on moving off its junction.
  valuesOf(before, link, begin, end) {
    const values = link.values.map((value) => Math.abs(round(value * end) - round(value * begin)));
    if (begin !== end) values[DURATION] += this.turn(before, link);
    return values;
  }
}

// Levels count as negative until they have risen, and then may never fall.
function levelAfter(before, level) {
  if (level === FREE) return -Infinity;
  return -level >= before ? -level : level >= before ? level : null;
}

function areEqual(one, other) {
  return one.length === other.length && one.every((item, k) => item === other[k]);
}

// ---- Closures ----

const LEAVES = 1;
const ARRIVES = 2;
const WHOLLY = [-1, 2];
const MOST_FORCED_LINKS = 30;
const ON_A_ROAD = 20;
const WIDE_OPEN = 100;

// The closed stretches of each link that has any.
class Closures {
  shapes = [];
  #roads;

  constructor(roads, stretches) {
    this.#roads = roads;
    this.stretches = stretches;
  }

  close(link, stretch) {
    this.stretches.set(link, [...(this.stretches.get(link) ?? []), stretch]);
  }

  adding(avoid) {
    checkFields(avoid, "avoid", ["areas", "classes"]);
    const known = this.#roads.header.classes;
    const classes = readList(avoid.classes ?? [], "avoid.classes", 0, (name, field) => {
      if (!known.includes(name)) throw badRequest(field, `must be one of ${known.join(", ")}`);
      return name;
    });
    const more = new Closures(this.#roads, new Map(this.stretches));
    more.shapes = readList(avoid.areas ?? [], "avoid.areas", 0, readArea).flat();
    if (!classes.length && !more.shapes.length) return this;
    for (const edge of this.#roads.edges) {
      for (const name of classes) if (edge.classes.includes(name)) more.#closeEdge(edge, WHOLLY);
      for (const shape of more.shapes)
        if (overlap(shape.box, edge.box)) more.#closeWithin(edge, shape);
    }
    return more;
  }

  #closeEdge(edge, stretch) {
    for (const link of edge.links) this.close(link, stretch);
  }

  #closeWithin(edge, shape) {
    const begin = firstMeeting(edge, shape, 0);
    const centimetre = 1 / edge.along.at(-1);
    if (begin < 0) return;
    this.#closeEdge(edge, [
      begin - centimetre,
      Math.max(firstMeeting(edge, shape, 1), begin) + centimetre,
    ]);
  }

  isOpen(link) {
    return !this.stretches.has(link);
  }

  isPassable(link, one, other) {
    const [low, high] = one < other ? [one, other] : [other, one];
    return !this.stretches.get(link)?.some(([begin, end]) => low < end && high > begin);
  }

  // A bit for each direction that is open at a point, or none if they do not allow for its role.
  directionsAt(edge, fraction, role) {
    let directions = 0;
    let allowed = 0;
    for (const link of edge.links) {
      directions |= this.isPassable(link, fraction, fraction) << link.back;
      allowed |= LEAVES * this.isPassable(link, fraction, 1 - link.back);
      allowed |= ARRIVES * this.isPassable(link, link.back, fraction);
    }
    return (allowed & role) === role ? directions : 0;
  }

  choicesAfter(state) {
    return state.onward.filter(({ link }) => this.isOpen(link));
  }

  // The states that a link leads through with no choice, and the first that has one or no way on.
  forcedAfter(link) {
    const states = [link.fresh];
    for (let choices; states.length < MOST_FORCED_LINKS; states.push(choices[0])) {
      choices = this.choicesAfter(states.at(-1));
      if (choices.length !== 1) break;
    }
    return states;
  }

  endsAtClosure(link) {
    const last = this.forcedAfter(link).at(-1);
    return last.onward.length > 0 && !this.choicesAfter(last).length;
  }
}

function overlap(one, other) {
  return one[0] <= other[2] && other[0] <= one[2] && one[1] <= other[3] && other[1] <= one[3];
}

// A vehicle that a closure has caught drives on to the nearest open road that leads anywhere.
// This gives its snap with that `lead`, or null if it is not caught.
function leadOff(roads, closures, given, usual) {
  const radius = Math.min(given.radius, ON_A_ROAD);
  const own = nearest(
    roads,
    roads.closures,
    { ...given, radius },
    LEAVES | ARRIVES,
    ISLAND_PENALTY,
  );
  if (!own?.isFacing || (own.edge === usual?.edge && own.distance >= usual.distance)) return null;
  const link = linksOf(own)[0];
  if (closures.isOpen(link)) return null;
  const byDistance = new Heap(roads.states.length);
  const labels = new Map([
    [link.fresh.id, drive(roads, START, link.fresh, own.fraction, 1 - link.back)],
  ]);
  let widest = 1;
  byDistance.offer(link.fresh.id, 0, 0);
  for (let id; widest < WIDE_OPEN && (id = byDistance.pop()) >= 0;) {
    const label = labels.get(id);
    const reached = new Set([label.state]);
    for (const state of reached) {
      if (reached.size < WIDE_OPEN)
        closures.choicesAfter(state).forEach((next) => reached.add(next));
    }
    if (reached.size > widest) {
      widest = reached.size;
      own.lead = label;
    }
    for (const next of roads.closures.choicesAfter(label.state)) {
      const { back, values } = next.link;
      if (
        !closures.isOpen(next.link) &&
        byDistance.offer(next.id, byDistance.costs[id] + values[DISTANCE], 0)
      ) {
        labels.set(next.id, drive(roads, label, next, back, 1 - back));
      }
    }
  }
  return own.lead ? own : null;
}

// ---- Snapping ----

const RADIUS = 1000;
const FIRST_RING = 30;
const ISLAND_PENALTY = 300;
const HEADING_PENALTY = 150;
const HEADING_TOLERANCE = Math.cos(Math.PI / 3);
const SAME_POINT = 0.005;
const ON_THE_LINE = 0.1;

// Each end of a trip takes its nearest road, unless that is cut off from the other's.
function snapTrip(roads, closures, given) {
  const hasComponents = roads.edges[0]?.component !== undefined;
  const snap = (k, accepts) =>
    nearest(
      roads,
      closures,
      given[k],
      [LEAVES, ARRIVES][k],
      hasComponents ? 0 : ISLAND_PENALTY,
      accepts,
    );
  let ends = [snap(0), snap(1)];
  if (ends.includes(null)) return ends;
  const largest = () =>
    Math.min(...ends.map(({ edge }) => (edge.component > 0 ? edge.component : Infinity)));
  if (
    hasComponents &&
    !(ends[0].edge.component && ends[0].edge.component === ends[1].edge.component)
  ) {
    const wanted = largest();
    const connects = (edge) => (wanted === Infinity ? edge.isMain : edge.component === wanted);
    ends = ends.map((end, k) => (end.edge.component === wanted ? end : (snap(k, connects) ?? end)));
  }
  const isCutOff = ends[0].edge.component !== ends[1].edge.component;
  for (const end of ends) {
    if (isCutOff) end.reach += end.edge.component === largest() ? 0 : end.given.radius;
    else end.reach += end.edge.isMain ? 0 : ISLAND_PENALTY;
  }
  const [origin] = ends;
  if (
    given[0].heading >= 0 &&
    !origin.junction &&
    origin.directions !== 3 &&
    origin.edge.links.length === 2
  ) {
    if (closures.endsAtClosure(origin.edge.links[origin.directions >> 1])) origin.directions = 3;
  }
  return ends;
}

// The point of a road with the least score, which is its distance plus some penalties; or null.
function nearest(roads, closures, given, role, islandPenalty, accepts) {
  const [x, y] = given.point;
  const squeeze = Math.cos(y * RADIANS);
  let best = null;
  let reach = given.radius + SAME_POINT;
  const tryEdge = (edge) => {
    for (let k = 1; k < edge.points.length && (!accepts || accepts(edge)); k++) {
      const segment = nearestOnSegment(edge.points[k - 1], edge.points[k], x, y, squeeze);
      const hit = segment.gap <= reach && judge(closures, given, role, edge, k, segment);
      if (!hit) continue;
      hit.score += edge.isMain ? 0 : islandPenalty;
      if (!best || isBetter(hit.score, edge.number, best.score, best.edge.number)) best = hit;
      reach = Math.min(reach, best.score);
    }
  };
  // Most locations are near their road, and the rest are sought ever farther.
  for (let ring = FIRST_RING; ; ring *= 4) {
    const metres = Math.min(ring, reach);
    edgesNear(roads, x, y, squeeze, metres).forEach(tryEdge);
    if (reach <= metres || metres > 7 * EARTH_RADIUS)
      return best && makeSnap(closures, given, best);
  }
}

function edgesNear({ edges, boxes }, x, y, squeeze, metres) {
  const up = metres / METRES_PER_UNIT;
  const across = up / squeeze;
  const near = [];
  for (let i = 0; i < boxes.length; i += 4) {
    if (boxes[i] > x + across || boxes[i + 2] < x - across) continue;
    if (boxes[i + 1] <= y + up && boxes[i + 3] >= y - up) near.push(edges[i / 4]);
  }
  return near;
}

// A segment's nearest point with its score, or null if that is closed.
function judge(closures, { heading }, role, edge, k, segment) {
  const [before, after] = [fractionOf(edge, k - 1), fractionOf(edge, k)];
  const fraction = Math.min(before + segment.t * (after - before), after);
  const directions = closures.directionsAt(edge, fraction, role);
  if (!directions) return null;
  let score = segment.gap;
  let facing = 0;
  if (heading >= 0) {
    const angle = (heading * Math.PI) / 180;
    const onward = segment.east * Math.sin(angle) + segment.north * Math.cos(angle);
    const least = Math.hypot(segment.east, segment.north) * HEADING_TOLERANCE;
    facing = directions & ((onward > least) | ((-onward > least) << 1));
    if (!facing) score += HEADING_PENALTY;
    else if (segment.t === 2 - facing) score += SAME_POINT; // at a junction, take the road ahead
  }
  if (!facing) score += edge.penalty; // a heading along a motorway says that the traveller is on it
  return { edge, k, segment, fraction, facing, score };
}

// A snap at an edge's end is at the junction, unless a heading or a side binds it to the edge.
function makeSnap(closures, given, { edge, k, segment, fraction, facing }) {
  const { t, gap, east, north } = segment;
  const length = Math.hypot(east, north);
  if (Math.min(t, 1 - t) * length <= SAME_POINT) fraction = fractionOf(edge, t > 0.5 ? k : k - 1);
  const open = edge.links.filter((link) => closures.isOpen(link));
  let bound = open.reduce((bits, { back }) => bits | (facing & (1 << back)), 0);
  const hasBothSides = () =>
    open.length === 2 && !edge.isStray && !open.some((link) => closures.endsAtClosure(link));
  if (given.side && !bound && length && hasBothSides()) {
    const [dx, dy] = given.point.map(
      (at, axis) => (at - edge.points[k - 1][axis]) * METRES_PER_UNIT,
    );
    const across =
      (given.side * (dx * Math.cos(given.point[1] * RADIANS) * north - dy * east)) / length;
    bound = Math.abs(across) <= ON_THE_LINE ? 0 : across > 0 ? 1 : 2;
  }
  const junction = fraction % 1 === 0 && !bound ? edge.ends[fraction] : null;
  const isFacing = facing > 0 && !junction;
  const penalties = isFacing ? 0 : edge.penalty + (given.heading >= 0 ? HEADING_PENALTY : 0);
  return {
    given,
    edge,
    fraction,
    junction,
    isFacing,
    directions: bound || closures.directionsAt(edge, fraction, 0),
    position: inDegrees(pointAt(edge, fraction)),
    distance: gap,
    reach: gap + penalties, // within which another road could have been preferred
  };
}

// ---- Guarantees ----

const ON_THE_SPOT = 0.02;

// The sources, or the targets, of a promise.
class Claim {
  #roads;

  constructor(claim, columns, roads) {
    const numbers = (name) => (claim[name] === undefined ? null : new Set(columns[claim[name]]));
    const listed = ["lon", "lat", "heading", "radius"].map((name) => columns[claim[name]]);
    this.#roads = roads;
    this.junctions = numbers("junctions");
    this.edges = numbers("edges");
    this.rim = numbers("rim");
    this.besideClosures = numbers("beside_closures");
    this.places = claim.places;
    this.listed = new Set(listed[0].map((_, i) => listed.map((column) => column[i]).join()));
    this.areas = claim.areas.map((area) => readArea(area, "area"));
    this.margin = claim.margin ?? 0;
  }

  holds(snap, closures) {
    const isRefused = this.#roads.avoided.some(
      (shape) => depthIn(shape, snap.given.point) >= -ON_THE_SPOT,
    );
    return (
      !snap.lead && !snap.isMoved && !isRefused && this.#has(snap) && this.#isSure(snap, closures)
    );
  }

  #has({ junction, edge, fraction, directions }) {
    if (junction) return this.junctions.has(junction.number);
    const most = (100 * ON_THE_SPOT) / edge.along.at(-1);
    const isHere = (place) =>
      place[0] === edge.number && Math.abs(place[1] - fraction) < most && place[2] === directions;
    return this.edges.has(edge.number) || this.places.some(isHere);
  }

  // Whether the whole network snaps a location as the subgraph does.
  #isSure(snap, closures) {
    const { point, heading, radius, side } = snap.given;
    const key = [...point, 1000 * heading, 1000 * Math.min(radius, 1e8)].map(round).join();
    const isListed = this.listed.has(key);
    const isStraightened = this.#roads.header.is_straightened;
    const isDeep = () => {
      const least = snap.reach + ON_THE_SPOT - this.margin;
      const holds = (area) => area.some((shape) => depthIn(shape, point) >= least);
      return !isStraightened && this.areas.length > 0 && this.areas.every(holds);
    };
    if (heading < 0 && !side) {
      const isOnTheSpot = snap.reach < ON_THE_SPOT && (!isStraightened || snap.junction !== null);
      return isListed || isOnTheSpot || isDeep();
    }
    if (!isListed && !(this.#isClear(snap) && isDeep())) return false;
    const isAsDownloaded = closures === this.#roads.closures;
    return (
      (isAsDownloaded && (isListed || !closures.stretches.size)) ||
      this.#knowsDeadEnds(snap, closures)
    );
  }

  // Of the closed roads that the file lacks, which may change a heading's snap.
  #isClear({ edge, distance }) {
    const lacksClosedRoads = this.#roads.header.has_closures;
    if (!this.besideClosures) return !lacksClosedRoads;
    return !this.besideClosures.has(edge.number) && (!lacksClosedRoads || distance <= ON_A_ROAD);
  }

  // Not if a two-way road comes, with no choice, to a junction that may have roads outside.
  #knowsDeadEnds({ edge }, closures) {
    const isInner = ({ number }) =>
      this.rim !== null && this.junctions.has(number) && !this.rim.has(number);
    const isKnown = (state) =>
      closures.choicesAfter(state).length > 1 ||
      (state.onward.length > 0 && isInner(state.junction));
    return (
      edge.links.length < 2 || edge.links.every((link) => closures.forcedAfter(link).every(isKnown))
    );
  }
}

// ---- Searching ----

// A *label* is a trip so far: its last link from `begin` to `end`, after the label `before`.
const START = { cost: 0, tie: 0, state: null, before: null, begin: 0, end: 0 };

function drive(roads, before, state, begin, end) {
  const values = roads.valuesOf(before.state?.link, state.link, begin, end);
  const cost = before.cost + roads.costOf(state.link.edge, values);
  return { cost, tie: before.tie + values[roads.tieBreaker], state, before, begin, end };
}

// The ways on from each state, in flat arrays. Those of state `i` are from `first[i]` on.
function arcsOf(roads) {
  const count = roads.states.reduce((sum, { onward }) => sum + onward.length, 0);
  const first = new Int32Array(roads.states.length + 1);
  const head = new Int32Array(count);
  const cost = new Float64Array(count);
  const tie = new Float64Array(count);
  let arc = 0;
  for (const state of roads.states) {
    for (const { id, link } of state.onward) {
      const turn = roads.turn(state.link, link);
      head[arc] = id;
      cost[arc] = link.cost + turn * roads.factors[DURATION] * link.edge.factor;
      tie[arc++] = link.values[roads.tieBreaker] + (roads.tieBreaker === DURATION ? turn : 0);
    }
    first[state.id + 1] = arc;
  }
  return { first, head, cost, tie };
}

// The labels with which a trip leaves a snap.
function departures(roads, closures, origin) {
  if (origin.lead) return [origin.lead];
  if (origin.junction) return [{ ...START, state: origin.junction.start }];
  return linksOf(origin)
    .filter((link) => closures.isPassable(link, origin.fraction, 1 - link.back))
    .map((link) => drive(roads, START, link.fresh, origin.fraction, 1 - link.back));
}

function linksOf({ edge, directions }) {
  return edge.links.filter(({ back }) => (directions >> back) & 1);
}

// The last label of the best trip between two snaps, or null.
function bestTrip(roads, closures, [origin, destination]) {
  const tree = new Tree(roads, closures, departures(roads, closures, origin));
  const arrivals = [tree.grow(destination)];
  if (
    !origin.junction &&
    !origin.lead &&
    !destination.junction &&
    origin.edge === destination.edge
  ) {
    for (const link of linksOf(origin)) {
      arrivals.unshift(arrive(roads, closures, START, link.fresh, origin.fraction, destination));
    }
  }
  return bestOf(arrivals);
}

// The label for the last part of a link, or null if that does not lead to the destination.
function arrive(roads, closures, before, state, begin, { edge, fraction, directions }) {
  const { link } = state;
  const isAhead = link.back ? fraction <= begin : fraction >= begin;
  const isAllowed = link.edge === edge && (directions >> link.back) & 1 && isAhead;
  return isAllowed && closures.isPassable(link, begin, fraction)
    ? drive(roads, before, state, begin, fraction)
    : null;
}

function bestOf(labels) {
  const beats = (one, other) =>
    one && (!other || isBetter(one.cost, one.tie, other.cost, other.tie));
  return labels.reduce((best, label) => (beats(label, best) ? label : best), null);
}

function isBetter(cost, tie, otherCost, otherTie) {
  return cost < otherCost || (cost === otherCost && tie < otherTie);
}

// The best way round a closure may be a road that was left out. But such a trip must leave the
// sources' roads at their rim, and come onto the targets' roads at theirs. Between the two it
// costs no less than it would with nothing closed, and that cost the subgraph keeps.
function isUnbeaten(roads, closures, ends, [exits, entries], most) {
  if (!exits && !entries) return !(bestTrip(roads, roads.closures, ends)?.cost < most);
  let labels = departures(roads, exits ? closures : roads.closures, ends[0]);
  if (exits) labels = new Tree(roads, closures, labels).reaching(exits, most);
  if (entries) labels = new Tree(roads, roads.closures, labels).reaching(entries, most);
  const last = new Tree(roads, entries ? closures : roads.closures, labels);
  return !(last.grow(ends[1], most)?.cost < most);
}

// Dijkstra's algorithm on the states, from some labels.
class Tree {
  #roads;
  #closures;
  #roots = new Map();
  #parents;
  #isClosed;
  #heap;

  constructor(roads, closures, labels) {
    const count = roads.states.length;
    this.#roads = roads;
    this.#closures = closures;
    this.#parents = new Int32Array(count).fill(-1);
    this.#isClosed = new Uint8Array(count);
    for (const { states } of closures.stretches.keys())
      for (const { id } of states) this.#isClosed[id] = 1;
    this.#heap = new Heap(count);
    for (const label of labels) {
      if (this.#heap.offer(label.state.id, label.cost, label.tie))
        this.#roots.set(label.state.id, label);
    }
  }

  // The labels at the junctions of some numbers that cost less than `most`, without their trips.
  reaching(junctions, most) {
    const { costs, ties } = this.#heap;
    this.#settle(new Uint8Array(costs.length), most);
    return this.#roads.states
      .filter(({ id, junction }) => costs[id] < most && junctions.has(junction.number))
      .map((state) => ({ ...START, state, cost: costs[state.id], tie: ties[state.id] }));
  }

  // The last label of the best trip to a snap, or null. One that costs over `most` may be missed.
  grow(destination, most = Infinity) {
    const roads = this.#roads;
    const isGoal = new Uint8Array(roads.states.length);
    for (const junction of destination.junction ? [destination.junction] : destination.edge.ends) {
      for (const { id } of junction.states) isGoal[id] = 1;
    }
    let best = null;
    for (let id; (id = this.#settle(isGoal, Math.min(best?.cost ?? most, most))) >= 0;) {
      const label = this.#labelOf(id);
      const { levels, junction, onward } = label.state;
      if (!destination.junction) {
        const arrival = (next) =>
          arrive(roads, this.#closures, label, next, next.link.back, destination);
        best = bestOf([best, ...onward.map(arrival)]);
      } else if (levels.every((level, k) => level <= junction.levels[k])) return label;
    }
    return best;
  }

  // Go on until a flagged state is settled, and give its id; or -1 once all cost over `most`.
  #settle(isGoal, most) {
    const { first, head, cost, tie } = this.#roads.arcs;
    const heap = this.#heap;
    const { costs, ties } = heap;
    const parents = this.#parents;
    const isClosed = this.#isClosed;
    for (let id = heap.pop(); id >= 0 && costs[id] <= most; id = heap.pop()) {
      for (let arc = first[id]; arc < first[id + 1]; arc++) {
        const next = head[arc];
        if (!isClosed[next] && heap.offer(next, costs[id] + cost[arc], ties[id] + tie[arc]))
          parents[next] = id;
      }
      if (isGoal[id]) return id;
    }
    return -1;
  }

  #labelOf(last) {
    const ids = [last];
    while (this.#parents[ids.at(-1)] >= 0) ids.push(this.#parents[ids.at(-1)]);
    const { costs, ties } = this.#heap;
    return ids.reduceRight((before, id) => {
      if (!before) return this.#roots.get(id);
      const state = this.#roads.states[id];
      return {
        cost: costs[id],
        tie: ties[id],
        state,
        before,
        begin: state.link.back,
        end: 1 - state.link.back,
      };
    }, null);
  }
}

// Of the ids below some count, by the best cost and then tie-breaker that each was offered with.
class Heap {
  #ids;
  #places; // of each id in `#ids`, or -1
  #size = 0;

  constructor(count) {
    this.costs = new Float64Array(count).fill(Infinity);
    this.ties = new Float64Array(count);
    this.#ids = new Int32Array(count);
    this.#places = new Int32Array(count).fill(-1);
  }

  // Whether that was better than any offer before.
  offer(id, cost, tie) {
    const { costs, ties } = this;
    if (!isBetter(cost, tie, costs[id], ties[id])) return false;
    const ids = this.#ids;
    const places = this.#places;
    costs[id] = cost;
    ties[id] = tie;
    let at = places[id] < 0 ? this.#size++ : places[id];
    for (; at > 0; at = (at - 1) >> 1) {
      const parent = ids[(at - 1) >> 1];
      if (!isBetter(cost, tie, costs[parent], ties[parent])) break;
      ids[at] = parent;
      places[parent] = at;
    }
    ids[at] = id;
    places[id] = at;
    return true;
  }

  // Or -1.
  pop() {
    if (!this.#size) return -1;
    const { costs, ties } = this;
    const ids = this.#ids;
    const places = this.#places;
    const size = --this.#size;
    const top = ids[0];
    const moved = ids[size];
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      const left = ids[child];
      const right = ids[child + 1];
      if (child + 1 < size && isBetter(costs[right], ties[right], costs[left], ties[left])) child++;
      const least = ids[child];
      if (!isBetter(costs[least], ties[least], costs[moved], ties[moved])) break;
      ids[at] = least;
      places[least] = at;
      at = child;
    }
    ids[at] = moved;
    places[moved] = at;
    places[top] = -1;
    return top;
  }
}

// ---- Reporting ----

// The parts of links that a trip drives, each with its metrics and its points after the first.
function piecesOf(roads, last) {
  const pieces = [];
  for (let label = last; label.before; label = label.before) {
    const { state, before, begin, end } = label;
    if (begin === end) continue;
    const { link } = state;
    const { edge } = link;
    const passed = edge.points.filter(
      (_, k) => (fractionOf(edge, k) - begin) * (fractionOf(edge, k) - end) < 0,
    );
    const line = [...(link.back ? passed.reverse() : passed), pointAt(edge, end)].map(inDegrees);
    const values = roads.valuesOf(before.state?.link, link, begin, end);
    const metres = (Math.abs(end - begin) * edge.along.at(-1)) / 100;
    pieces.push({ link, from: before.state, line, values, metres });
  }
  return pieces.reverse();
}

function totalsOf({ header }, pieces) {
  return header.metrics.map(
    ({ divisor }, k) => pieces.reduce((sum, { values }) => sum + values[k], 0) / divisor,
  );
}

function lineOf(start, pieces) {
  const line = [start];
  for (const piece of pieces) for (const position of piece.line) line.push(position);
  return line;
}

function report(roads, { ends, last }, pieces) {
  const totals = totalsOf(roads, pieces);
  return {
    cost: roads.reported(last.cost),
    duration: totals[DURATION],
    distance: totals[DISTANCE],
    metrics: Object.fromEntries(roads.header.metrics.map(({ name }, k) => [name, totals[k]])),
    coordinates: lineOf(ends[0].position, pieces),
  };
}

// ---- Steps ----

const MODES = { bike: "cycling", foot: "walking" };
const SHOWN_CLASSES = ["ferry", "motorway", "toll", "tunnel"];
const MAIN_CLASSES = ["motorway", "trunk", "primary", "secondary", "tertiary"];
const LESSER_CLASSES = ["residential", "service", "track", "cycleway", "path", "steps"];
const LOOK_AHEAD = 1000;
const SHORT_NAME = 120;
const LONG_ROAD = 300;

// For each link, the runs that start with it, the longest first: {links, verdicts}.
function readRuns(header, columns, links) {
  const runs = new Map();
  let at = 0;
  columns["run.first"]?.forEach((first, i) => {
    const run = { links: [links[first]], verdicts: [] };
    for (const last = at + columns["run.turns"][i]; at < last; at++) {
      run.links.push(run.links.at(-1).head.leaving[columns["run.choice"][at]]);
      run.verdicts.push(header.verdicts[columns["run.verdict"][at] - 1]);
    }
    if (!runs.has(links[first])) runs.set(links[first], []);
    runs.get(links[first]).unshift(run); // a run is listed after those that it begins with
  });
  return runs;
}

// The server's verdicts on the junctions of the longest run that some links begin with.
function verdictsOn(runs, links) {
  const run = runs.get(links[0])?.find((each) => each.links.every((link, k) => link === links[k]));
  return run?.verdicts.map((verdict, k) => verdict ?? verdictsOn(runs, links.slice(k, k + 2))[0]);
}

function stepsOf(roads, runs, { ends, closures }, pieces) {
  const usualMode = MODES[roads.header.profile] ?? "driving";
  const junctions = pieces.length ? survey(closures, ends[0], pieces) : standing(ends[0]);
  const links = pieces.map(({ link }) => link);
  const verdicts = [{ type: "depart", modifier: sideOf(ends[0], junctions[0].on.bearing) }];
  for (let i = 1; i < pieces.length; i = verdicts.length) {
    verdicts.push(
      ...(verdictsOn(runs, links.slice(i - 1)) ?? [plainVerdict(junctions[i], verdicts)]),
    );
  }
  verdicts.push({ type: "arrive", modifier: sideOf(ends[1], junctions.at(-1).on.bearing + 180) });
  junctions.forEach((junction, i) => {
    Object.assign(junction, verdicts[i], { onto: junctions[i + (verdicts[i].span ?? 0)].on.edge });
    if (!pieces.length) junction.modifier = "";
  });
  trim(junctions);
  const told = junctions.flatMap(({ type }, i) => (type ? [i] : []));
  const steps = told.map((i, k) => {
    const next = told[k + 1] ?? i + 1;
    return stepOf(roads, junctions, pieces.slice(i, next), i, next, usualMode);
  });
  const areLinks = told.map((i) => junctions[i].onto.classes.includes("link"));
  steps.forEach((step, k) => {
    step.text = k ? instruction(steps, areLinks, k) : departure(step, !pieces.length);
  });
  return steps;
}

// What a traveller sees where each piece starts, and where the last one ends.
function survey(closures, origin, pieces) {
  const lone = (location, towards, edge, metres) => {
    const on = { edge, bearing: bearingBetween(location, towards, Math.PI / 180), mayEnter: true };
    return { location, around: [on], back: on, on, metres };
  };
  const junctions = [lone(origin.position, pieces[0].line[0], pieces[0].link.edge, 0)];
  let metres = pieces[0].metres;
  for (let i = 1; i < pieces.length; i++) {
    const { link, from } = pieces[i];
    const choices = closures.choicesAfter(from).map((state) => state.link);
    const isWay = (road, way, back = way.back) => road.edge === way.edge && road.back === back;
    const around = from.junction.ends.map((end) => ({ ...end, bearing: leavingBearing(end) }));
    const back = around.find((road) => isWay(road, from.link, 1 - from.link.back));
    const on = around.find((road) => isWay(road, link));
    for (const road of around)
      road.mayEnter = road === on || (road !== back && choices.some((way) => isWay(road, way)));
    around.sort((one, other) => one.bearing - other.bearing || tieOf(one) - tieOf(other));
    junctions.push({ location: pieces[i - 1].line.at(-1), around, back, on, metres });
    metres += pieces[i].metres;
  }
  const [before, end] = lineOf(origin.position, pieces).slice(-2);
  return [...junctions, lone(end, before, pieces.at(-1).link.edge, metres)];
}

// Of roads with one bearing, those that lead out come first, and then the rest by where they start.
function tieOf({ edge, back }) {
  return edge.links.some((link) => link.back === back) ? -1 : edge.ends[1 - back].number;
}

// The two ends of a trip that goes nowhere.
function standing({ position, edge }) {
  const on = {
    edge: { signed: { name: edge.name, ref: "" }, classes: [] },
    bearing: 0,
    mayEnter: true,
  };
  return [0, 1].map(() => ({ location: position, around: [on], back: on, on, metres: 0 }));
}

// In whole degrees. `unit` is that of the coordinates, in radians.
function bearingBetween(one, other, unit) {
  const east = (other[0] - one[0]) * Math.cos(one[1] * unit);
  return (round((Math.atan2(east, other[1] - one[1]) * 180) / Math.PI) + 360) % 360;
}

// The first few metres of a road are often drawn askew.
function leavingBearing({ edge: { points, along }, back }) {
  const [start, end, step] = back ? [points.length - 1, 0, -1] : [0, points.length - 1, 1];
  let k = start + step;
  while (k !== end && Math.abs(along[k] - along[start]) < LOOK_AHEAD) k += step;
  return bearingBetween(points[start], points[k], RADIANS);
}

// Where a location lies, seen from its snap. It is on neither side of a road's end.
function sideOf({ given, position, distance }, heading) {
  const toward = bearingBetween(
    position.map((degrees) => degrees * PER_DEGREE),
    given.point,
    RADIANS,
  );
  const angle = ((toward - heading + 900) % 360) - 180;
  if (distance < 5 || distance > 300 || Math.abs(angle) < 30 || Math.abs(angle) > 150) return "";
  return angle > 0 ? "right" : "left";
}

function modeOf({ classes }, usual) {
  return classes.includes("ferry") ? "ferry" : classes.includes("pushing") ? "pushing bike" : usual;
}

// For a U-turn, and for a turn that the download says nothing of. It errs towards speaking.
function plainVerdict({ around, back, on }, earlier) {
  const has_side_road = around.length > 2;
  if (back === on) return { type: "continue", modifier: "uturn", has_side_road };
  const angleOf = (road) => ((road.bearing - back.bearing + 360) % 360) - 180;
  const bend = Math.abs(angleOf(on));
  const isRival = (road) =>
    road !== on && road.mayEnter && (bend > 40 || Math.abs(angleOf(road)) < bend + 25);
  const [wasRing, isRing] = [back, on].map(
    ({ edge }) => edge.classes.includes("roundabout") && edge.links.length === 1,
  );
  let type = "";
  if (isRing) type = wasRing ? "" : "roundabout";
  else if (wasRing && earlier.some((verdict) => verdict.type === "roundabout"))
    type = "exit roundabout";
  else if (around.some(isRival)) type = "turn";
  else if (modeOf(back.edge) !== modeOf(on.edge)) type = "notification";
  else if (back.edge.signed.name !== on.edge.signed.name) type = "new name";
  const size = bend > 120 ? "sharp " : bend > 40 ? "" : "slight ";
  return {
    type,
    modifier: bend > 20 ? size + (angleOf(on) > 0 ? "right" : "left") : "straight",
    has_side_road,
  };
}

// Leave out what a traveller does not need to hear. This alone depends on the whole trip.
function trim(junctions) {
  let told = 0;
  for (let i = 1; i < junctions.length - 1; i++) {
    const here = junctions[i];
    if (here.type === "new name" && !isWorthNaming(junctions, told, i)) here.type = "";
    if (here.type === "end of road" && isNextTurning(junctions, told, i)) here.type = "turn";
    if (here.type) told = i;
  }
}

// `told` is the last maneuver. A name is kept wherever it alone tells of a turn.
function isWorthNaming(junctions, told, i) {
  const { onto, metres, modifier, has_choice } = junctions[i];
  if (has_choice && !/straight|slight/.test(modifier)) return true;
  const lasts = junctions.find(({ type }, k) => k > i && type).metres - metres >= SHORT_NAME;
  return (
    lasts && onto.name && !isSameRoad(junctions[told].onto, onto) && !isInterlude(junctions, i)
  );
}

// Whether the name from before a junction comes back, with only a bridge or a tunnel in between,
// or a stretch that no other road meets.
function isInterlude(junctions, i) {
  const { back, span = 0 } = junctions[i];
  for (const { type, on, has_side_road } of junctions.slice(i + span + 1, -1)) {
    const isSpan = on.edge.classes.includes("bridge") || on.edge.classes.includes("tunnel");
    if (type && type !== "new name") return false;
    if (type) return isSameRoad(back.edge, on.edge);
    if (!back.edge.name && !on.edge.name) return true;
    if (has_side_road && !isSpan) return false;
  }
  return false;
}

// After a long way, a street's end at a main road is a landmark, though no other came first.
function isNextTurning(junctions, told, i) {
  const here = junctions[i];
  const isLong = here.metres - junctions[told].metres >= LONG_ROAD;
  if (isLong && isMainRoad(here.on.edge) && !isMainRoad(here.back.edge)) return false;
  const divides = ({ around, back, on }) =>
    around.length > 2 && back.edge.links.length !== on.edge.links.length;
  return !junctions.slice(told + 1, i).some((passed) => passed.has_side_road || divides(passed));
}

function isMainRoad({ classes }) {
  const isAmong = (names) => classes.some((name) => names.includes(name));
  return isAmong(MAIN_CLASSES) && !isAmong(LESSER_CLASSES);
}

// By name if both have one, and else by number.
function isSameRoad({ signed: one }, { signed: other }) {
  if (one.name && other.name) return one.name === other.name;
  const numbers = ({ ref }) => ref.replaceAll(" ", "").split(";").filter(Boolean);
  return numbers(one).some((number) => numbers(other).includes(number));
}

// The step from junction `i` to `next`, along some pieces.
function stepOf(roads, junctions, pieces, i, next, usualMode) {
  const here = junctions[i];
  const totals = totalsOf(roads, pieces);
  const shown = (k) => SHOWN_CLASSES.filter((name) => junctions[k].on.edge.classes.includes(name));
  const intersections = junctions.slice(i, next).flatMap((junction, offset) => {
    const classes = shown(i + offset);
    const isListed = !offset || junction.around.length > 2;
    return isListed || !areEqual(classes, shown(i + offset - 1))
      ? [intersectionOf(junction, classes, isListed)]
      : [];
  });
  const maneuver = {
    type: here.type,
    location: here.location,
    bearing_before: here.type === "depart" ? 0 : (here.back.bearing + 180) % 360,
    bearing_after: here.type === "arrive" ? 0 : here.on.bearing,
    ...stated({ modifier: here.modifier, exit: here.exit }),
  };
  return {
    maneuver,
    name: here.onto.signed.name,
    mode: modeOf(here.on.edge, usualMode),
    driving_side: roads.header.driving_side ?? "right",
    duration: totals[DURATION],
    weight: roads.reported(
      pieces.reduce((sum, { link, values }) => sum + roads.costOf(link.edge, values), 0),
    ),
    distance: totals[DISTANCE],
    geometry: {
      type: "LineString",
      coordinates: pieces.length ? lineOf(here.location, pieces) : [here.location, here.location],
    },
    intersections,
    ...stated({
      ref: here.onto.signed.ref,
      destinations: here.destinations,
      exits: here.exits,
      rotary_name: here.type === "rotary" && here.on.edge.signed.name,
    }),
  };
}

function intersectionOf({ type, location, around, back, on, lanes }, classes, showsLanes) {
  return {
    location,
    bearings: around.map(({ bearing }) => bearing),
    entry: around.map(({ mayEnter }) => mayEnter),
    ...(type !== "depart" && { in: around.indexOf(back) }),
    ...(type !== "arrive" && { out: around.indexOf(on) }),
    ...stated({
      classes: type !== "arrive" && classes.length && classes,
      lanes: showsLanes && lanes?.map(([indications, valid]) => ({ indications, valid })),
    }),
  };
}

// Only the fields that say something.
function stated(fields) {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value));
}

// ---- English ----

const COMPASS = [
  "north",
  "northeast",
  "east",
  "southeast",
  "south",
  "southwest",
  "west",
  "northwest",
];
const ORDINALS = [
  "first",
  "second",
  "third",
  "fourth",
  "fifth",
  "sixth",
  "seventh",
  "eighth",
  "ninth",
];
const TURNS = {
  straight: "Go straight",
  "slight left": "Bear left",
  "slight right": "Bear right",
  left: "Turn left",
  right: "Turn right",
  "sharp left": "Turn sharp left",
  "sharp right": "Turn sharp right",
  uturn: "Make a U-turn",
};

// Any maneuver may also board or leave a ferry, or get off or on a bike.
function instruction(steps, areLinks, k) {
  const step = steps[k];
  const { type, modifier } = step.maneuver;
  if (type === "arrive")
    return `Arrive at your destination${modifier ? `, on the ${modifier}` : ""}`;
  const move = movement(step, steps[k - 1], onwardOf(steps, areLinks, k));
  const wasFerry = steps[k - 1].mode === "ferry";
  const isPushing = step.mode === "pushing bike";
  if (step.mode === steps[k - 1].mode) return move;
  if (step.mode === "ferry") return `Take the ferry${step.name ? ` (${step.name})` : ""}`;
  let change = isPushing ? "Get off your bike" : "Get back on your bike";
  if (wasFerry) change = isPushing ? "Leave the ferry pushing your bike" : "Leave the ferry";
  const onlyChanges = type === "notification" || (type === "turn" && modifier === "straight");
  if (!onlyChanges) return `${change}, then ${lowered(move)}`;
  if (isPushing && !wasFerry) return `${change} and push it${naming("along", step)}`;
  return change + naming("and continue on", step);
}

function departure(step, goesNowhere) {
  if (goesNowhere) return `Start${naming("on", step) || " here"}`;
  const heading = COMPASS[round(step.maneuver.bearing_after / 45) % 8];
  if (step.mode === "ferry") return `Head ${heading} by ferry`;
  return `${step.mode === "pushing bike" ? "Push your bike" : "Head"} ${heading}${naming("on", step)}`;
}

function movement(step, before, onward) {
  const { type, modifier, exit } = step.maneuver;
  const side = modifier.split(" ").at(-1);
  const onto = naming("onto", step) + signpost(step);
  switch (type) {
    case "continue":
      return TURNS[modifier] + naming(side === "uturn" ? "on" : "to stay on", step);
    case "new name":
      return /straight|slight/.test(modifier)
        ? `Continue${onto}`
        : `Follow the road ${side}${onto}`;
    case "end of road":
      return `At the end of the road, ${lowered(TURNS[modifier])}${onward}`;
    case "fork":
      return `Keep ${side}${step.exits ? ` to take exit ${step.exits}${onward}` : onward || " at the fork"}`;
    case "merge":
      return `Merge ${side}${onto}`;
    case "on ramp":
    case "off ramp": {
      const way = type === "on ramp" ? "the ramp" : step.exits ? `exit ${step.exits}` : "the exit";
      return `Take ${way} ${side === "straight" ? "ahead" : `on the ${side}`}${onward}`;
    }
    case "roundabout turn":
      return `At the roundabout, ${lowered(TURNS[modifier])}${onto}`;
    case "roundabout":
    case "rotary":
    case "exit roundabout":
    case "exit rotary": {
      const hasEntered = ["roundabout", "rotary"].includes(before.maneuver.type);
      if (hasEntered && type.startsWith("exit")) return `Exit the roundabout${onto}`;
      const circle = `the roundabout${step.rotary_name ? ` (${step.rotary_name})` : ""}`;
      return exit ? `At ${circle}, take the ${ordinal(exit)} exit${onto}` : `Enter ${circle}`;
    }
    default:
      return TURNS[modifier] + onward;
  }
}

// The road that a step takes. A link with no name or sign is known by where it leads.
function onwardOf(steps, areLinks, k) {
  const step = steps[k];
  if (labelOf(step)) {
    const isSame = labelOf(step) === labelOf(steps[k - 1]) && !areLinks[k];
    return naming(isSame ? "to stay on" : "onto", step) + signpost(step);
  }
  if (step.destinations) return signpost(step);
  while (areLinks[k] && !labelOf(steps[k]) && k + 1 < steps.length) k++;
  return naming("towards", steps[k]);
}

// Its numbers are left out where the road that is taken has one.
function signpost(step) {
  const parts = (step.destinations ?? "").split(/: (.*)/s, 2);
  if (step.ref && parts.length > 1) parts.shift();
  const shown = parts.map((part) => part.split(", ", 2).join(" / ")).join(": ");
  return shown && shown !== labelOf(step) ? ` towards ${shown}` : "";
}

function naming(preposition, step) {
  return labelOf(step) && ` ${preposition} ${labelOf(step)}`;
}

function labelOf({ name, ref = "" }) {
  const numbers = ref
    .split(";")
    .map((number) => number.trim())
    .join(" / ");
  return name && numbers && numbers !== name ? `${name} (${numbers})` : name || numbers;
}

function lowered(sentence) {
  return sentence[0].toLowerCase() + sentence.slice(1);
}

function ordinal(number) {
  const isTeen = number % 100 >= 11 && number % 100 <= 13;
  return ORDINALS[number - 1] ?? number + ((!isTeen && [, "st", "nd", "rd"][number % 10]) || "th");
}
