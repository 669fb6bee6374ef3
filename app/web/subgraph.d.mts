/** Opens what `/dps` gave with `"format": "binary"`, in either version. */
export function readSubgraph(content: Uint8Array | ArrayBuffer): Promise<Subgraph>;

export interface Subgraph {
  /** The cheapest legal route on the subgraph, or `null` if it has none. */
  route(
    origin: Location,
    destination: Location,
    options: Options & { steps: true },
  ): GuidedRoute | null;
  route(origin: Location, destination: Location, options?: Options): Route | null;
  /** Whether the server would give the same cost as `route`, or likewise no route. */
  guarantees(origin: Location, destination: Location, options?: Options): boolean;
  /** The point of a road for a location on its own, or `null` if none is in reach. */
  snap(location: Location): Snap | null;
  readonly header: Header;
  readonly edges: readonly Edge[];
  /** Longitude and latitude, in ten millionths of a degree. */
  readonly junctions: readonly LonLat[];
}

/** What the functions throw for a bad download or a bad argument. */
export interface SubgraphError extends Error {
  code: "bad_subgraph" | "newer_format" | "invalid_request" | "in_avoided_area";
}

/** In degrees. */
export type LonLat = [lon: number, lat: number];
/** `[lon, lat]`, in degrees. */
export type Position = readonly number[];
export type Location = Position | Point;

export interface Point {
  lon: number;
  lat: number;
  /** Degrees clockwise from north. One that is negative, `null` or `NaN` is unknown. */
  heading?: number | null;
  /** On a two-way road, the side of the vehicle that the position must be on. */
  approach?: "any" | "curb" | "opposite";
  /** How far to look for a road, in metres. The default is 1,000. */
  radius?: number;
}

export interface Options {
  /** Roads to close beside those that the download did, as for a closure met on the way. */
  avoid?: { areas?: readonly Area[]; classes?: readonly string[] };
  steps?: boolean;
}

type Rings = readonly (readonly Position[])[];
type Polygons =
  { type: "Polygon"; coordinates: Rings } | { type: "MultiPolygon"; coordinates: readonly Rings[] };

/** Each `radius` is in metres, and a `bbox` is west, south, east and north. */
export type Area =
  | { center: Position; radius: number }
  | { bbox: readonly number[] }
  | {
      line: { type: "LineString"; coordinates: readonly Position[] } | string;
      radius: number;
      precision?: 5 | 6;
    }
  | Polygons
  | { type: "Feature"; geometry: Polygons; properties?: unknown };

export interface Route {
  /** The weighted sum. Under the default weights it is seconds. */
  cost: number;
  /** Seconds. */
  duration: number;
  /** Metres. */
  distance: number;
  metrics: Record<string, number>;
  coordinates: LonLat[];
  /** Whether the server would give the same cost. If not, the route is legal but may be longer. */
  guaranteed: boolean;
  /** For a download that was made for a time, whose speeds then stand for the whole trip. */
  time_model?: "departure";
  steps?: Step[];
}

export interface GuidedRoute extends Route {
  steps: Step[];
}

/** A maneuver and the way from there to the next, as `/route` gives it. */
export interface Step {
  /** The instruction in English. */
  text: string;
  maneuver: Maneuver;
  name: string;
  ref?: string;
  destinations?: string;
  exits?: string;
  rotary_name?: string;
  mode: "driving" | "cycling" | "walking" | "ferry" | "pushing bike";
  driving_side: "left" | "right";
  duration: number;
  distance: number;
  /** Its share of the route's cost. */
  weight: number;
  geometry: { type: "LineString"; coordinates: LonLat[] };
  intersections: Intersection[];
}

export interface Maneuver {
  /** One of OSRM's, such as `turn` or `roundabout`. */
  type: string;
  modifier?: string;
  location: LonLat;
  bearing_before: number;
  bearing_after: number;
  /** Which exit of a roundabout to take, counted from 1. */
  exit?: number;
}

/** It lists only the roads that the subgraph has. */
export interface Intersection {
  location: LonLat;
  bearings: number[];
  entry: boolean[];
  in?: number;
  out?: number;
  classes?: string[];
  lanes?: { indications: string[]; valid: boolean }[];
}

export interface Snap {
  position: LonLat;
  /** Metres from the location. */
  distance: number;
  name: string;
  /** Whether a guarantee holds for it, as an origin or as a destination. */
  guaranteed: boolean;
  edge: Edge;
  /** How far along the edge it is, from 0 to 1. */
  fraction: number;
}

export interface Edge {
  /** Longitude and latitude, in ten millionths of a degree. */
  readonly points: readonly LonLat[];
  /** The road's name, or failing that its number. */
  readonly name: string;
  readonly classes: readonly string[];
}

/** docs/subgraph-format.md has the rest. */
export interface Header {
  /** The generation of the server's index. */
  index: string;
  profile: string;
  method: string;
  /** In words, which costs the subgraph keeps. */
  guarantee: string;
  /** Whom to credit for the data. */
  credit: string | null;
  classes: string[];
  metrics: { name: string; unit: string | null; divisor: number }[];
  time_model?: "departure";
  /** The moment whose speeds it has, in ISO 8601. */
  depart_at?: string;
  [field: string]: unknown;
}
