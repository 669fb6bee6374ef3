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
    return new Subgraph(header, columns);
  } catch (cause) {
    throw refusal("bad_subgraph", "this subgraph is damaged or cut short; download it again", cause);
  }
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

  constructor(header, columns) {
    this.#roads = new Roads(header, columns);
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
    const route = report(this.#roads, trip.ends[0], trip.last);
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
    const last = ends.includes(null) ? null : search(roads, ends, [{ closures }]);
    return { ends, closures, last };
  }

  // The best way round a closure may be a road that was left out. But such a trip must leave the
  // sources' roads at their rim, and come onto the targets' roads at theirs. Between the two it
  // costs no less than it would with nothing closed, and that cost the subgraph keeps.
  #proves({ ends, closures, last }) {
    const roads = this.#roads;
    const most = last ? last.cost * (1 - 1e-9) : Infinity;
    return this.#promises.some((claims) => {
      if (!claims.every((claim, k) => ends[k] && claim.holds(ends[k], closures))) return false;
      if (closures === roads.closures) return true;
      const [exits, entries] = claims.map(({ rim }) => rim);
      const stages = [{ closures: roads.closures, until: entries }];
      if (exits) stages.unshift({ closures, until: exits });
      if (entries) stages.push({ closures });
      return !search(roads, ends, stages, most);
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
    throw badRequest(`${field}.${unknown}`, `is not a field here; the fields are ${known.join(", ")}`);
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
  if (typeof lon !== "number" || typeof lat !== "number" || !(Math.abs(lon) <= 180 && Math.abs(lat) <= 90)) {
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
  if (area?.type === "MultiPolygon") return readList(area.coordinates, `${field}.coordinates`, 1, polygon);
  if (area?.center) {
    const centre = readPosition(area.center, `${field}.center`);
    return [{ centre, radius: radius(), box: boxAround([centre], radius()) }];
  }
  if (area?.bbox) {
    const corners = [area.bbox.slice?.(0, 2), area.bbox.slice?.(2)];
    const [[west, south], [east, north]] = positions(corners, `${field}.bbox`, 2);
    if (west > east || south > north) throw badRequest(`${field}.bbox`, "must be [west, south, east, north]");
    return [outlined([[[west, south], [east, south], [east, north], [west, north]]])];
  }
  if (area?.line) {
    const isEncoded = typeof area.line === "string";
    const given = isEncoded ? decodePolyline(area.line, area.precision ?? 5, field) : area.line.coordinates;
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
    const bits = [...word].reduceRight((sum, letter) => sum * 32 + ((letter.charCodeAt(0) - 63) & 31), 0);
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
        isInside = isInside !== x < one[0] + ((y - one[1]) * (other[0] - one[0])) / (other[1] - one[1]);
      }
    }
  }
  return isInside ? gap : radius - gap;
}

// The fraction of an edge at which it first meets a shape from one of its ends, or -1. From a
// point outside, the shape is at least its depth away, and so that is a safe stride.
function firstMeeting(edge, shape, end) {
  const metres = edge.along.at(-1) / 100;
  for (let gone = 0; ; ) {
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
  states = [];
  #bans = new Set();
  #beginnings = new Set();

  constructor(header, columns) {
    this.header = header;
    this.turnCosts = columns["turn.duration"];
    this.zones = [0, 1].filter((kind) => `link.zone.${kind}` in columns);
    this.#readWeights(header);
    this.junctions = columns["junction.number"].map((number, i) => {
      const point = [columns["junction.lon"][i], columns["junction.lat"][i]];
      return { number, point, leaving: [], levels: [], start: null };
    });
    this.edges = this.#readEdges(header, columns);
    this.#readLinks(header, columns);
    this.#readBans(header, columns);
    this.#findStates();
    this.closures = new Closures(this, new Map());
    const links = new Map(this.edges.flatMap(({ links }) => links.map((link) => [link.number, link])));
    for (const [number, ...stretch] of header.closed ?? []) this.closures.close(links.get(number), stretch);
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
      return {
        number,
        ends,
        points,
        along,
        box: boxAround(points, 0.01),
        name: header.names[columns["edge.name"][i] || columns["edge.ref"][i]] ?? "",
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
    const [own, against] = ["", ".back"].map((suffix) => metrics.map((_, k) => columns[`metric.${k}${suffix}`]));
    let twoWay = 0;
    this.edges.forEach((edge, i) => {
      const directions = columns["edge.directions"][i];
      const rates = columns["edge.kind"][i] * metrics.length;
      edge.ends.forEach((tail, back) => {
        tail.levels = this.zones.map((kind) => columns[`link.start_zone.${kind}`][2 * i + back]);
        if (!((directions >> back) & 1)) return;
        const values = metrics.map((_, k) => {
          const expected = Math.round((own[DISTANCE][i] * columns["kind.rate"][rates + k]) / 2 ** 18);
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
      junction.start = this.#addState(null, junction, [], junction.levels.map((level) => -level));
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
    return state;
  }

  // Or null, if the link may not be taken.
  #stateAfter(state, link) {
    const levels = link.levels.map((level, k) => levelAfter(state.levels[k], level));
    const run = [...state.recent, link.number];
    const endings = run.map((_, k) => run.slice(k));
    if (levels.includes(null) || endings.some((ending) => this.#bans.has(ending.join()))) return null;
    const recent = endings.find((ending) => this.#beginnings.has(ending.join())) ?? [];
    const known = link.states.find((each) => areEqual(each.recent, recent) && areEqual(each.levels, levels));
    return known ?? link.states[link.states.push(this.#addState(link, link.head, recent, levels)) - 1];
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
      for (const shape of more.shapes) if (overlap(shape.box, edge.box)) more.#closeWithin(edge, shape);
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
    this.#closeEdge(edge, [begin - centimetre, Math.max(firstMeeting(edge, shape, 1), begin) + centimetre]);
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
  const own = nearest(roads, roads.closures, { ...given, radius }, LEAVES | ARRIVES, ISLAND_PENALTY);
  if (!own?.isFacing || (own.edge === usual?.edge && own.distance >= usual.distance)) return null;
  const link = own.edge.links.find(({ back }) => (own.directions >> back) & 1);
  if (closures.isOpen(link)) return null;
  const byDistance = new Heap();
  const seen = new Set();
  let widest = 1;
  byDistance.push({ cost: 0, tie: 0, label: drive(roads, START, link.fresh, own.fraction, 1 - link.back) });
  for (let next; widest < WIDE_OPEN && (next = byDistance.pop()); ) {
    const { state } = next.label;
    if (seen.has(state)) continue;
    seen.add(state);
    const reached = new Set([state]);
    for (const each of reached) {
      if (reached.size < WIDE_OPEN) closures.choicesAfter(each).forEach((after) => reached.add(after));
    }
    if (reached.size > widest) [widest, own.lead] = [reached.size, next.label];
    for (const after of roads.closures.choicesAfter(state).filter(({ link }) => !closures.isOpen(link))) {
      const label = drive(roads, next.label, after, after.link.back, 1 - after.link.back);
      byDistance.push({ cost: next.cost + after.link.values[DISTANCE], tie: 0, label });
    }
  }
  return own.lead ? own : null;
}

// ---- Snapping ----

const RADIUS = 1000;
const ISLAND_PENALTY = 300;
const HEADING_PENALTY = 150;
const HEADING_TOLERANCE = Math.cos(Math.PI / 3);
const SAME_POINT = 0.005;
const ON_THE_LINE = 0.1;

// Each end of a trip takes its nearest road, unless that is cut off from the other's.
function snapTrip(roads, closures, given) {
  const hasComponents = roads.edges[0]?.component !== undefined;
  const snap = (k, accepts) =>
    nearest(roads, closures, given[k], [LEAVES, ARRIVES][k], hasComponents ? 0 : ISLAND_PENALTY, accepts);
  let ends = [snap(0), snap(1)];
  if (ends.includes(null)) return ends;
  const largest = () => Math.min(...ends.map(({ edge }) => (edge.component > 0 ? edge.component : Infinity)));
  if (hasComponents && !(ends[0].edge.component && ends[0].edge.component === ends[1].edge.component)) {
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
  if (given[0].heading >= 0 && !origin.junction && origin.directions !== 3 && origin.edge.links.length === 2) {
    if (closures.endsAtClosure(origin.edge.links[origin.directions >> 1])) origin.directions = 3;
  }
  return ends;
}

// The point of a road with the least score, which is its distance plus some penalties; or null.
function nearest(roads, closures, given, role, islandPenalty, accepts) {
  const [x, y] = given.point;
  const squeeze = Math.cos(y * RADIANS);
  const { edges } = roads;
  let best = null;
  let reach = given.radius + SAME_POINT;
  for (let i = 0; i < edges.length; i++) {
    const edge = edges[i];
    const { box } = edge;
    const units = reach / METRES_PER_UNIT;
    if (box[1] - y > units || y - box[3] > units) continue;
    if ((box[0] - x) * squeeze > units || (x - box[2]) * squeeze > units) continue;
    if (accepts && !accepts(edge)) continue;
    for (let k = 1; k < edge.points.length; k++) {
      const segment = nearestOnSegment(edge.points[k - 1], edge.points[k], x, y, squeeze);
      if (segment.gap > reach) continue;
      const hit = judge(closures, given, role, edge, k, segment);
      if (hit && !edge.isMain) hit.score += islandPenalty;
      if (hit && !(best?.score <= hit.score)) {
        best = hit;
        reach = Math.min(reach, hit.score);
      }
    }
  }
  return best && makeSnap(closures, given, best);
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
    const [dx, dy] = given.point.map((at, axis) => (at - edge.points[k - 1][axis]) * METRES_PER_UNIT);
    const across = (given.side * (dx * Math.cos(given.point[1] * RADIANS) * north - dy * east)) / length;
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
    return !snap.lead && !snap.isMoved && this.#has(snap) && this.#isSure(snap, closures);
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
    return (isAsDownloaded && (isListed || !closures.stretches.size)) || this.#knowsDeadEnds(snap, closures);
  }

  // Of the closed roads that the file lacks, which may change a heading's snap.
  #isClear({ edge, distance }) {
    const lacksClosedRoads = this.#roads.header.has_closures;
    if (!this.besideClosures) return !lacksClosedRoads;
    return !this.besideClosures.has(edge.number) && (!lacksClosedRoads || distance <= ON_A_ROAD);
  }

  // Not if a two-way road comes, with no choice, to a junction that may have roads outside.
  #knowsDeadEnds({ edge }, closures) {
    const isInner = ({ number }) => this.rim !== null && this.junctions.has(number) && !this.rim.has(number);
    const isKnown = (state) =>
      closures.choicesAfter(state).length > 1 || (state.onward.length > 0 && isInner(state.junction));
    return edge.links.length < 2 || edge.links.every((link) => closures.forcedAfter(link).every(isKnown));
  }
}

// ---- Searching ----

// A *label* is a trip so far: its last link from `begin` to `end`, after the label `before`.
function labelOf(cost, tie, state, stage, before, begin, end) {
  return { cost, tie, state, stage, before, begin, end, isLast: false };
}

const START = labelOf(0, 0, null, 0, null, 0, 0);

function drive(roads, before, state, begin, end) {
  const values = roads.valuesOf(before.state?.link, state.link, begin, end);
  const cost = before.cost + roads.costOf(state.link.edge, values);
  return labelOf(cost, before.tie + values[roads.tieBreaker], state, before.stage, before, begin, end);
}

// Dijkstra's algorithm: the last label of the best trip that costs less than `most`, or null.
// The trip obeys each stage's `closures` in turn, and may end a stage at a junction of its `until`.
function search(roads, [origin, destination], stages, most = Infinity) {
  const count = roads.states.length;
  const best = new Array(count * stages.length).fill(null);
  const heap = new Heap();
  const offer = (label) => {
    const slot = label.stage * count + label.state.id;
    if (best[slot] && !isBetter(label, best[slot])) return;
    best[slot] = label;
    heap.push(label);
  };
  const finish = (before, state, begin) => {
    const { link } = state;
    const { fraction, directions } = destination;
    const isAhead = link.back ? fraction <= begin : fraction >= begin;
    if (destination.junction || before.stage < stages.length - 1 || !isAhead) return;
    if ((directions >> link.back) & 1 && stages.at(-1).closures.isPassable(link, begin, fraction)) {
      heap.push(Object.assign(drive(roads, before, state, begin, fraction), { isLast: true }));
    }
  };
  if (origin.lead) offer(origin.lead);
  else if (origin.junction) offer({ ...START, state: origin.junction.start });
  else {
    for (const link of origin.edge.links.filter(({ back }) => (origin.directions >> back) & 1)) {
      if (link.edge === destination.edge) finish(START, link.fresh, origin.fraction);
      if (stages[0].closures.isPassable(link, origin.fraction, 1 - link.back)) {
        offer(drive(roads, START, link.fresh, origin.fraction, 1 - link.back));
      }
    }
  }
  const turnBreaksTies = roads.tieBreaker === DURATION;
  for (let label; (label = heap.pop()) && label.cost < most; ) {
    if (label.isLast) return label;
    const { state, stage } = label;
    if (best[stage * count + state.id] !== label) continue;
    const { closures, until } = stages[stage];
    if (until?.has(state.junction.number)) offer({ ...label, stage: stage + 1 });
    if (!until && state.junction === destination.junction && mayEnd(state)) return label;
    for (let i = 0; i < state.onward.length; i++) {
      const next = state.onward[i];
      const { link } = next;
      if (link.edge === destination.edge) finish(label, next, link.back);
      if (!closures.isOpen(link)) continue;
      const turn = roads.turn(state.link, link);
      const cost = label.cost + link.cost + turn * roads.factors[DURATION] * link.edge.factor;
      const tie = label.tie + link.values[roads.tieBreaker] + (turnBreaksTies ? turn : 0);
      offer(labelOf(cost, tie, next, stage, label, link.back, 1 - link.back));
    }
  }
  return null;
}

function mayEnd({ levels, junction }) {
  return levels.every((level, k) => level <= junction.levels[k]);
}

function isBetter(one, other) {
  return one.cost < other.cost || (one.cost === other.cost && one.tie < other.tie);
}

class Heap {
  #items = [];

  push(item) {
    const items = this.#items;
    let at = items.length;
    for (; at && isBetter(item, items[(at - 1) >> 1]); at = (at - 1) >> 1) {
      items[at] = items[(at - 1) >> 1];
    }
    items[at] = item;
  }

  pop() {
    const items = this.#items;
    const top = items[0];
    const moved = items.pop();
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && isBetter(items[child + 1], items[child])) child++;
      if (!isBetter(items[child], moved)) break;
      items[at] = items[child];
      at = child;
    }
    if (items.length) items[at] = moved;
    return top;
  }
}

// ---- Reporting ----

// The parts of links that a trip drives, each with its metrics and its points after the first.
function piecesOf(roads, last) {
  const pieces = [];
  for (let label = last; label.before; label = label.before) {
    const { state: { link }, begin, end } = label;
    if (begin === end) continue;
    const { edge } = link;
    const passed = edge.points.filter((_, k) => (fractionOf(edge, k) - begin) * (fractionOf(edge, k) - end) < 0);
    const line = [...(link.back ? passed.reverse() : passed), pointAt(edge, end)].map(inDegrees);
    pieces.push({ link, begin, end, line, values: roads.valuesOf(label.before.state?.link, link, begin, end) });
  }
  return pieces.reverse();
}

function totalsOf({ header }, pieces) {
  return header.metrics.map(({ divisor }, k) => pieces.reduce((sum, { values }) => sum + values[k], 0) / divisor);
}

function report(roads, origin, last) {
  const pieces = piecesOf(roads, last);
  const totals = totalsOf(roads, pieces);
  return {
    cost: roads.reported(last.cost),
    duration: totals[DURATION],
    distance: totals[DISTANCE],
    metrics: Object.fromEntries(roads.header.metrics.map(({ name }, k) => [name, totals[k]])),
    coordinates: [origin.position, ...pieces.flatMap(({ line }) => line)],
  };
}
