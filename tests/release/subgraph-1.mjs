// Reads the binary form of a Byways subgraph, and routes on it. See docs/subgraph-format.md.
// It needs nothing but a current browser or Node.js 18.

const VERSION = 1;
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
      const edge = { points, name, isMain: columns["edge.is_main"][i], links: [] };
      const directions = columns["edge.directions"][i];
      for (const back of [0, 1].filter((bit) => (directions >> bit) & 1)) {
        const values = header.metrics.map((_, k) => {
          const more = back && directions === 3 ? columns[`metric.${k}.back`][twoWay] : 0;
          const rate = columns["kind.rate"][columns["edge.kind"][i] * header.metrics.length + k];
          const expected = Math.round((columns["metric.1"][i] * rate) / 2 ** 18);
          return expected + columns[`metric.${k}`][i] + more;
        });
        const link = { edge, back, values, number: 2 * number + back, head: ends[1 - back] };
        edge.links.push(link);
        this.leaving[ends[back]].push(link);
      }
      twoWay += directions === 3;
      this.edges.push(edge);
    });
    this.bans = new Set();
    this.beginnings = new Set();
    let at = 0;
    for (const length of columns["ban.length"]) {
      const ban = columns["ban.link"].slice(at, (at += length));
      this.bans.add(ban.join());
      for (let k = 1; k < length; k++) this.beginnings.add(ban.slice(0, k).join());
    }
    const { weights } = header.preferences;
    this.factors = header.metrics.map(({ name, divisor }) => (weights[name] ?? 0) / divisor);
  }

  /** The nearest point of a road to [lon, lat]: {edge, fraction, position, distance}, or null. */
  snap([lon, lat]) {
    const squeeze = Math.cos((lat * Math.PI) / 180);
    const flat = ([x, y]) => [(x - lon * 1e7) * squeeze, y - lat * 1e7];
    let best = null;
    for (const edge of this.edges) {
      for (let k = 1; k < edge.points.length; k++) {
        const [[x, y], [nextX, nextY]] = [flat(edge.points[k - 1]), flat(edge.points[k])];
        const [east, north] = [nextX - x, nextY - y];
        const t = Math.min(Math.max(-(x * east + y * north) / (east ** 2 + north ** 2) || 0, 0), 1);
        const distance = Math.hypot(x + t * east, y + t * north) * METRES_PER_UNIT;
        const score = distance + (edge.isMain ? 0 : 300);
        if (distance <= 1000 && !(best?.score <= score)) best = { edge, k, t, distance, score };
      }
    }
    if (!best) return null;
    const { edge, k, t, distance } = best;
    const stops = fractions(edge);
    const fraction = stops[k - 1] + t * (stops[k] - stops[k - 1]);
    return { edge, fraction, distance, position: pointAt(edge, fraction) };
  }

  /** The cheapest legal route between two [lon, lat]: {cost, metrics, coordinates}, or null. */
  route(origin, destination) {
    const [from, to] = [this.snap(origin), this.snap(destination)];
    if (!from || !to) return null;
    const [start, goal] = [from, to].map((place) => this.#junctionAt(place));
    const heap = new Heap();
    const drive = (before, link, begin) => {
      const recent = this.#after(before.recent, link.number);
      if (!recent) return;
      const push = (end, junction) => {
        const values = link.values.map((value) => Math.abs(round(value * end) - round(value * begin)));
        const cost = values.reduce((sum, value, k) => sum + value * this.factors[k], before.cost);
        heap.push({ cost, junction, recent, before, link, begin, end, values });
      };
      push(1 - link.back, link.head);
      const isAhead = link.back ? to.fraction <= begin : to.fraction >= begin;
      if (goal < 0 && link.edge === to.edge && isAhead) push(to.fraction, -1);
    };
    const first = { cost: 0, junction: start, recent: [] };
    if (start >= 0) heap.push(first);
    else for (const link of from.edge.links) drive(first, link, from.fraction);

    const settled = new Set();
    for (let step; (step = heap.pop()); ) {
      if (step.junction === goal) return this.#report(step, from);
      const state = `${step.junction};${step.recent}`;
      if (settled.has(state)) continue;
      settled.add(state);
      for (const link of this.leaving[step.junction]) drive(step, link, link.back);
    }
    return null;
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
