// The Route tool's controls for what travels, and when.

import { fold, menu } from "../controls.mjs";
import { h } from "../dom.mjs";
import { Advice } from "../errors.mjs";

const VEHICLES = {
  car: undefined,
  van: { height: 2.8, width: 2.1, length: 6, weight: 3.5 },
  lorry: { height: 3.8, width: 2.55, length: 10, weight: 18, max_speed: 80 },
  articulated: { height: 4, width: 2.55, length: 16.5, weight: 40, max_speed: 80 },
};
const LEAVING = { any: "at any time", now: "now", set: "at a set time" };
const LOCAL_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d$/;

/** `read()` gives the request's `vehicle` and `depart_at`. */
export function journeyControls(tool) {
  const { info, state } = tool;
  const sizes = Object.entries(VEHICLES).map(([name, size]) => [
    name,
    size ? `${name}: ${size.height} m high, ${size.weight} t` : name,
  ]);
  const vehicle =
    info.profile === "car" && menu(tool, "vehicle", "Vehicle", Object.fromEntries(sizes));
  const leaving = menu(tool, "leave", "Leave", LEAVING);
  const given = state.text("at");
  const input = h("input", {
    type: "datetime-local",
    value: LOCAL_TIME.test(given) ? given : nextMondayMorning(),
    onchange: () => {
      state.set("at", input.value);
      tool.changed(input);
    },
  });
  const time = h("label.field", "Local time", input);
  const noSpeeds =
    "This index has no speeds by the hour, so only its restrictions follow the time.";
  const section = fold(tool, "journey", vehicle ? "Vehicle and time" : "Time", [
    vehicle,
    leaving,
    time,
    !info.speeds && h("p.hint", noSpeeds),
  ]);

  function read() {
    const isSet = leaving.value === "set";
    time.hidden = !isSet;
    if (isSet && !input.value) throw new Advice("Give the whole date and time to leave at.");
    if (isSet && state.text("at") !== input.value) {
      state.set("at", input.value); // or a link would mean another day next week
      tool.remember();
    }
    const when = isSet ? weekdayAndTime(input.value) : LEAVING[leaving.value];
    section.note([vehicle?.value, when].filter(Boolean).join(", "));
    return {
      vehicle: VEHICLES[vehicle?.value],
      depart_at: { now: "now", set: input.value }[leaving.value],
    };
  }

  return { fold: section, read };
}

function nextMondayMorning() {
  const day = new Date();
  day.setUTCDate(day.getUTCDate() + 7 - ((day.getUTCDay() + 6) % 7));
  return `${day.toISOString().slice(0, 10)}T08:00`;
}

function weekdayAndTime(local) {
  const weekday = new Date(`${local}Z`).toLocaleString("en", { weekday: "short", timeZone: "UTC" });
  return `${weekday} ${local.slice(-5)}`;
}
