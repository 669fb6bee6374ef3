// Amounts in words.

import { ladder } from "./controls.mjs";

const SECONDS = [15, 30, 45, 60, 90, 120, 180, 240, 300, 450, 600, 900, 1200, 1800, 2700, 3600];

export function count(value, digits = 0) {
  return value.toLocaleString("en", { maximumFractionDigits: digits });
}

export function percent(ratio, digits = 0) {
  return `+${count(100 * ratio, digits)}%`;
}

export function bytes(size) {
  return size < 1e6 ? `${count(size / 1e3, 1)} kB` : `${count(size / 1e6, 1)} MB`;
}

export function milliseconds(time) {
  return `${count(time, time < 10 ? 1 : 0)} ms`;
}

/** `unit` is as `/info` gives it, and null where the source did not say. */
export function amount(value, unit) {
  if (unit === "m") return value < 1000 ? `${count(value)} m` : `${count(value / 1000, 2)} km`;
  if (unit !== "s")
    return unit && unit !== "count" ? `${count(value, 1)} ${unit}` : count(value, 1);
  const seconds = Math.round(value);
  const minutes = Math.floor(seconds / 60);
  const parts = [
    [Math.floor(minutes / 60), "h"],
    [minutes % 60, "min"],
    [seconds % 60, "s"],
  ];
  return (
    parts
      .filter(([size]) => size)
      .slice(0, 2)
      .flat()
      .join(" ") || "0 s"
  );
}

/** The fewest decimals that show two numbers to differ, if up to six do. */
export function decimalsApart(one, other) {
  let digits = 0;
  while (digits < 6 && count(one, digits) === count(other, digits)) digits++;
  return digits;
}

/** Such as "4 min 10 s over 1.3 km". */
export function timeAndWay({ duration, distance }, { units }) {
  return `${amount(duration, units.duration)} over ${amount(distance, units.distance)}`;
}

/** The steps of a slider for a duration. */
export function durationSteps(info) {
  return info.units.duration === "s" ? SECONDS : ladder(0, 6);
}
