// Reads the binary form of a Byways subgraph, and routes on it. See docs/subgraph-format.md.
// It needs nothing but a current browser or Node.js 18.

const VERSION = 2;
const RADIUS = 1000, ISLAND_PENALTY = 300;
const U_TURN = 360, FREE = -1;
const METRES_PER_UNIT = (6371008.8 * Math.PI) / 180 / 1e7;
const RADIANS = Math.PI / 180 / 1e7;

/** The subgraph in a Uint8Array or an ArrayBuffer. */
export async function readSubgraph(content) {
  const bytes = new Uint8Array(content);
  const text = new TextDecoder();
  if (text.decode(bytes.subarray(0, 6)) !== "BYWAYS") throw new Error("not a Byways subgraph");
  if ((bytes[6] | (bytes[7] << 8)) > VERSION) throw new Error("the subgraph's format is too new");
  const stream = new Blob([bytes.subarray(8)]).stream();
  const body = await new Response(stream.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  let at = 4 + new DataView(body).getUint32(0, true);
  const header = JSON.parse(text.decode(new Uint8Array(body, 4, at - 4)));
  const columns = {};
  for (const entry of header.columns) {
    columns[entry.name] = readColumn(new Uint8Array(body, at, entry.bytes), entry);
    at += entry.bytes;
  }
  return new Subgraph(header, columns);
}

// Exact up to 2^52, which only a source's own ids may pass.
function readColumn(bytes, { steps = false, unit = 1 }) {
  const values = [];
  let zigzag = 0, scale = 1, last = 0;
  for (const byte of bytes) {
    zigzag += (byte & 127) * scale;
    scale *= 128;
    if (byte < 128) {
      last = (steps ? last : 0) + (zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2);
      values.push(last * unit);
      [zigzag, scale] = [0, 1];
    }
  }
  return values;
}

class Subgraph {
  constructor(header, columns) {
    this.header = header;
    this.junctions = columns["junction.lon"].map((lon, i) => [lon, columns["junction.lat"][i]]);
    this.leaving = this.junctions.map(() => []);
    this.edges = [];
    this.turns = columns["turn.duration"];
    const { weights, prefer = {} } = header.preferences;
    const zones = [0, 1].filter((kind) => `link.zone.${kind}` in columns);
    const closed = new Map();
    for (const [link, ...stretch] of header.closed ?? []) closed.set(link, [...(closed.get(link) ?? []), stretch]);
    this.anyLevels = zones.map(() => Infinity);
    this.levels = this.junctions.map(() => this.anyLevels);
    let shape = 0, twoWay = 0;
    columns["edge.number"].forEach((number, i) => {
      const ends = [columns["edge.from"][i], columns["edge.from"][i] + columns["edge.span"][i]];
      const points = [this.junctions[ends[0]]];
      for (const last = shape + columns["edge.shapes"][i]; shape < last; shape++) {
        const [lon, lat] = points.at(-1);
        points.push([lon + columns["shape.lon"][shape], lat + columns["shape.lat"][shape]]);
      }
      points.push(this.junctions[ends[1]]);
      const name = header.names[columns["edge.name"][i] || columns["edge.ref"][i]] ?? "";
      const classes = header.classes.filter((_, bit) => (columns["edge.classes"][i] >>> bit) & 1);
      const component = columns["edge.component"]?.[i];
      const isMain = component === undefined ? columns["edge.is_main"][i] : component > 0;
      const penalty = Math.max(0, ...classes.map((each) => header.snap_penalties?.[each] ?? 0));
      const factor = classes.reduce((product, each) => product * (prefer[each] ?? 1), 1);
      const edge = { points, name, component, isMain, penalty, factor, links: [] };
      const directions = columns["edge.directions"][i];
      for (const back of [0, 1].filter((bit) => (directions >> bit) & 1)) {
        const values = header.metrics.map((_, k) => {
          const more = back && directions === 3 ? columns[`metric.${k}.back`][twoWay] : 0;
          const rate = columns["kind.rate"][columns["edge.kind"][i] * header.metrics.length + k];
          const expected = Math.round((columns["metric.1"][i] * rate) / 2 ** 18);
          return expected + columns[`metric.${k}`][i] + more;
        });
        const link = { edge, back, values, number: 2 * number + back, head: ends[1 - back] };
        link.closed = closed.get(link.number) ?? [];
        link.levels = zones.map((kind) => columns[`link.zone.${kind}`][2 * i + back]);
        link.bearing = columns["link.bearing"]?.[2 * i + back];
        link.bearingBack = columns["link.bearing"]?.[2 * i + 1 - back];
        edge.links.push(link);
        this.leaving[ends[back]].push(link);
      }
      ends.forEach((end, k) => {
        this.levels[end] = zones.map((kind) => columns[`link.start_zone.${kind}`][2 * i + k]);
      });
      twoWay += directions === 3;
      this.edges.push(edge);
    });
    this.bans = new Set();
    this.beginnings = new Set();
    let at = 0;
    const trueBans = columns["ban.length"].length - (header.stand_ins ?? 0);
    for (const length of columns["ban.length"].slice(0, trueBans)) {
      const ban = columns["ban.link"].slice(at, (at += length));
      this.bans.add(ban.join());
      for (let k = 1; k < length; k++) this.beginnings.add(ban.slice(0, k).join());
    }
    this.factors = header.metrics.map(({ name, divisor }) => (weights[name] ?? 0) / divisor);
  }

  /** The point of a road for a lone [lon, lat]: {edge, fraction, position, distance}, or null. */
  snap(position) {
    const serves = (edge, fraction) => canLeave(edge, fraction) && canArrive(edge, fraction);
    return this.#nearest(position, serves, ISLAND_PENALTY);
  }

  // Each end of a trip takes its nearest road, unless that is cut off from the other's.
  #snapTrip(origin, destination) {
    const asked = [[origin, canLeave], [destination, canArrive]];
    const knowsComponents = this.edges[0]?.component !== undefined;
    const ends = asked.map((end) => this.#nearest(...end, knowsComponents ? 0 : ISLAND_PENALTY));
    if (!knowsComponents || ends.includes(null)) return ends;
    const components = ends.map(({ edge }) => edge.component);
    if (components[0] !== 0 && components[0] === components[1]) return ends;
    const largest = Math.min(...components.filter((component) => component > 0));
    const connects = (edge) => (largest === Infinity ? edge.isMain : edge.component === largest);
    return asked.map(([position, serves], k) => {
      if (components[k] === largest) return ends[k];
      return this.#nearest(position, (edge, at) => connects(edge) && serves(edge, at), 0) ?? ends[k];
    });
  }

  #nearest([lon, lat], serves, islandPenalty) {
    const squeeze = Math.cos((lat * Math.PI) / 180);
    const flat = ([x, y]) => [(x - lon * 1e7) * squeeze, y - lat * 1e7];
    let best = null;
    for (const edge of this.edges) {
      for (let k = 1; k < edge.points.length; k++) {
        const [[x, y], [nextX, nextY]] = [flat(edge.points[k - 1]), flat(edge.points[k])];
        const [east, north] = [nextX - x, nextY - y];
        const t = Math.min(Math.max(-(x * east + y * north) / (east ** 2 + north ** 2) || 0, 0), 1);
        const distance = Math.hypot(x + t * east, y + t * north) * METRES_PER_UNIT;
        const score = distance + (edge.isMain ? 0 : islandPenalty) + edge.penalty;
        if (distance > RADIUS || best?.score <= score) continue;
        const stops = fractions(edge);
        const fraction = stops[k - 1] + t * (stops[k] - stops[k - 1]);
        if (serves(edge, fraction)) best = { edge, fraction, distance, score };
      }
    }
    if (!best) return null;
    const { edge, fraction, distance } = best;
    return { edge, fraction, distance, position: pointAt(edge, fraction) };
  }

  /** The cheapest legal route between two [lon, lat]: {cost, metrics, coordinates}, or null. */
  route(origin, destination) {
    const [from, to] = this.#snapTrip(origin, destination);
    if (!from || !to) return null;
    const [start, goal] = [from, to].map((place) => this.#junctionAt(place));
    const heap = new Heap();
    const drive = (before, link, begin) => {
      const recent = this.#after(before.recent, link.number);
      const states = link.levels.map((level, k) => nextState(before.states[k], level));
      if (!recent || states.includes(null)) return;
      const push = (end, junction) => {
        if (!isPassable(link, begin, end)) return;
        const values = link.values.map((value) => Math.abs(round(value * end) - round(value * begin)));
        values[0] += this.#turn(before.link, link);
        const sum = values.reduce((total, value, k) => total + value * this.factors[k], 0);
        const cost = before.cost + sum * link.edge.factor;
        heap.push({ cost, junction, recent, states, before, link, begin, end, values });
      };
      push(1 - link.back, link.head);
      const isAhead = link.back ? to.fraction <= begin : to.fraction >= begin;
      if (goal < 0 && link.edge === to.edge && isAhead) push(to.fraction, -1);
    };
    const states = (this.levels[start] ?? this.anyLevels).map((level) => -level);
    const first = { cost: 0, junction: start, recent: [], states };
    if (start >= 0) heap.push(first);
    else for (const link of from.edge.links) drive(first, link, from.fraction);

    const settled = new Set();
    for (let step; (step = heap.pop()); ) {
      const mayEnd = (state, k) => goal < 0 || state <= this.levels[goal][k];
      if (step.junction === goal && step.states.every(mayEnd)) return this.#report(step, from);
      const state = `${step.junction};${step.recent};${step.states};${this.turns && step.link?.number}`;
      if (settled.has(state)) continue;
      settled.add(state);
      for (const link of this.leaving[step.junction]) drive(step, link, link.back);
    }
    return null;
  }

  // The stored duration of the turn from one link, if there is one, onto the next.
  #turn(before, after) {
    if (!this.turns || !before) return 0;
    if (after.edge === before.edge && after.back !== before.back) return this.turns[U_TURN];
    return after.bearing < 0 ? 0 : this.turns[(after.bearing - before.bearingBack + 540) % 360];
  }

  // The junction that a place is within half a centimetre of, or -1.
  #junctionAt({ edge, fraction }) {
    const centimetres = lengths(edge).at(-1);
    if (Math.min(fraction, 1 - fraction) * centimetres > 0.5) return -1;
    return this.junctions.indexOf(edge.points.at(fraction < 0.5 ? 0 : -1));
  }

  // The longest run of latest links that may yet become a ban, or null if one is complete.
  #after(recent, link) {
    const run = [...recent, link];
    const endings = run.map((_, k) => run.slice(k));
    if (endings.some((ending) => this.bans.has(ending.join()))) return null;
    return endings.find((ending) => this.beginnings.has(ending.join())) ?? [];
  }

  #report(last, from) {
    const steps = [];
    for (let step = last; step.link; step = step.before) steps.push(step);
    const coordinates = [from.position];
    for (const { link, begin, end } of steps.reverse()) {
      const passed = fractions(link.edge).filter((at) => (at - begin) * (at - end) < 0);
      for (const at of [...(link.back ? passed.reverse() : passed), end]) {
        coordinates.push(pointAt(link.edge, at));
      }
    }
    const metrics = this.header.metrics.map(({ name, divisor }, k) => [
      name,
      steps.reduce((sum, step) => sum + step.values[k], 0) / divisor,
    ]);
    return { cost: last.cost, metrics: Object.fromEntries(metrics), coordinates };
  }
}

// A trip's state in a kind of zone once it takes a link of some level, or null if it may not.
function nextState(state, level) {
  if (level === FREE) return -Infinity;
  return [-level, level].find((next) => next >= state) ?? null;
}

function isPassable(link, one, other) {
  return !link.closed.some(([begin, end]) => Math.min(one, other) < end && Math.max(one, other) > begin);
}

function canLeave(edge, fraction) {
  return edge.links.some((link) => isPassable(link, fraction, 1 - link.back));
}

function canArrive(edge, fraction) {
  return edge.links.some((link) => isPassable(link, link.back, fraction));
}

// Halves go to the even neighbour, as they do on the server.
function round(value) {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

// Centimetres from an edge's start to each of its points.
function lengths({ points }) {
  let sum = 0;
  return points.map(([lon, lat], k) => {
    if (!k) return 0;
    const [lastLon, lastLat] = points[k - 1];
    const across = Math.sin(((lon - lastLon) * RADIANS) / 2) ** 2;
    const up = Math.sin(((lat - lastLat) * RADIANS) / 2) ** 2;
    const haversine = up + Math.cos(lat * RADIANS) * Math.cos(lastLat * RADIANS) * across;
    return (sum += Math.max(round(2 * Math.asin(Math.sqrt(haversine)) * 637100880), 1));
  });
}

function fractions(edge) {
  return lengths(edge).map((length, _, all) => length / all.at(-1));
}

function pointAt(edge, fraction) {
  const stops = fractions(edge);
  const k = Math.max(stops.findIndex((stop) => stop >= fraction), 1);
  const t = (fraction - stops[k - 1]) / (stops[k] - stops[k - 1]);
  return edge.points[k - 1].map((at, axis) => round(at + t * (edge.points[k][axis] - at)) / 1e7);
}

class Heap {
  #items = [];

  push(item) {
    const items = this.#items;
    let at = items.length;
    for (; at && items[(at - 1) >> 1].cost > item.cost; at = (at - 1) >> 1) {
      items[at] = items[(at - 1) >> 1];
    }
    items[at] = item;
  }

  pop() {
    const items = this.#items;
    const [top, moved] = [items[0], items.pop()];
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (items[child + 1]?.cost < items[child].cost) child++;
      if (items[child].cost >= moved.cost) break;
      items[at] = items[child];
      at = child;
    }
    if (items.length) items[at] = moved;
    return top;
  }
}
