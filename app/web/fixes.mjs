// The fixes of a GPS trace, from a GPX or CSV file. Each is `{position, time}`, in Unix seconds.

import { Advice } from "./errors.mjs";
import { isOnTheGlobe } from "./state.mjs";

const MOST_BYTES = 30e6;
// The names that `byways learn` knows.
const LON = ["lon", "longitude", "lng", "long", "x"];
const LAT = ["lat", "latitude", "y"];
const TIME = ["time", "timestamp", "datetime", "date_time", "date"];
const TRACE = ["trace", "trace_id", "trip", "trip_id", "track", "track_id"];
const VEHICLE = ["vehicle", "vehicle_id", "device", "device_id"];
const IN_MILLISECONDS = 1e11; // a number of seconds would be past the year 5000

/** `{fixes, notes}`: the file's first trace in order, and in words what was left out. */
export async function readFixes(file) {
  try {
    if (file.size > MOST_BYTES) throw new Error(`it is over ${MOST_BYTES / 1e6} MB`);
    const text = decoded(new Uint8Array(await file.arrayBuffer())).trim();
    return firstTrace(text.startsWith("<") ? gpxRows(text) : csvRows(text));
  } catch (error) {
    throw new Advice(`${file.name} cannot be read: ${error.message}.`);
  }
}

function decoded(bytes) {
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  return new TextDecoder(isUtf16 ? "utf-16le" : "utf-8").decode(bytes);
}

function gpxRows(text) {
  const gpx = new DOMParser().parseFromString(text, "application/xml");
  if (gpx.querySelector("parsererror")) throw new Error("it is not valid GPX");
  const tracked = [...gpx.querySelectorAll("trkpt")];
  return (tracked.length ? tracked : [...gpx.querySelectorAll("rtept")]).map((point, k) => ({
    where: `point ${k + 1}`,
    lon: point.getAttribute("lon"),
    lat: point.getAttribute("lat"),
    time: point.querySelector("time")?.textContent,
    trace: point.closest("trk, rte"),
  }));
}

function csvRows(text) {
  const lines = text.split(/\r\n?|\n/);
  const separator = ["\t", ";"].find((each) => lines[0].includes(each)) ?? ",";
  const cell = new RegExp(`(?:^|${separator}) *(?:"((?:[^"]|"")*)"|([^${separator}]*))`, "g");
  // A line that begins with an empty cell would lose its first separator to `^`.
  const cells = (line) =>
    [...` ${line}`.matchAll(cell)].map(([, quoted, plain]) => (quoted ?? plain).trim());
  const header = cells(lines[0].toLowerCase());
  const [lon, lat, time, trace] = [LON, LAT, TIME, [...TRACE, ...VEHICLE]].map((names) =>
    header.indexOf(names.find((name) => header.includes(name))),
  );
  if (lon < 0 || lat < 0) throw new Error("it is no GPX, and no CSV with the columns lon and lat");
  return lines.flatMap((line, k) => {
    const row = cells(line);
    if (!k || !row.some(Boolean)) return [];
    const where = `line ${k + 1}`;
    return { where, lon: row[lon], lat: row[lat], time: row[time], trace: row[trace] };
  });
}

function firstTrace(rows) {
  const notes = [];
  const traces = new Set(rows.map(({ trace }) => trace)).size;
  if (traces > 1) notes.push(`This is the first of the file's ${traces} traces.`);
  const all = rows.filter(({ trace }) => trace === rows[0].trace);
  // A logger that has lost its signal writes a time and no position.
  const own = all.filter(({ lon, lat }) => lon || lat);
  if (own.length < all.length) notes.push("Fixes with no position are not used.");
  if (own.length < 2) throw new Error("a trace needs at least two fixes");
  const fixes = own.map(({ where, lon, lat, time }) => {
    const position = [lon, lat].map(number);
    if (!isOnTheGlobe(position)) throw new Error(`${where} has no longitude and latitude`);
    return { position, time: seconds(time) };
  });
  if (fixes.every(({ time }) => Number.isFinite(time)))
    return { fixes: fixes.sort((one, other) => one.time - other.time), notes };
  if (own.some(({ time }) => time))
    notes.push("Its times are not used, since not all are Unix time or ISO 8601.");
  return { fixes: fixes.map(({ position }) => ({ position })), notes };
}

/** With a decimal point or comma. */
function number(text) {
  return text?.trim() ? Number(text.replace(",", ".")) : NaN;
}

// Browsers guess at any other form of a date, and may take its day for its month.
function seconds(text) {
  if (/^\s*\d{4}-\d\d-\d\d[T ]\d/.test(text)) return Date.parse(text.trim()) / 1000;
  return number(text) > IN_MILLISECONDS ? number(text) / 1000 : number(text);
}
