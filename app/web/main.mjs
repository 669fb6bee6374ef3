// The page: a map of the index, and one tool at a time.

import { Api } from "./api.mjs";
import { fill, h } from "./dom.mjs";
import { fromLatLng } from "./marks.mjs";
import { roadLayer } from "./roads.mjs";
import { firstView } from "./spots.mjs";
import { noteWhileStarting } from "./starting.mjs";
import { State } from "./state.mjs";
import { Tool } from "./tool.mjs";
import { detour } from "./tools/detour.mjs";
import { nearby } from "./tools/nearby.mjs";
import { route } from "./tools/route.mjs";
import { subgraph } from "./tools/subgraph.mjs";

const TOOLS = { route, detour, subgraph, nearby };
const byId = (id) => document.getElementById(id);
const states = {}; // by tool, so that each is found again as it was left
let page, tool, saving;

// Browsers refuse to change the address as often as a drag would.
function save() {
  saving ??= setTimeout(() => {
    saving = null;
    history.replaceState(null, "", `#${tool.state}`);
  }, 300);
}

function open(name, isAfresh = false) {
  const mode = states[name]?.text("mode");
  if (isAfresh || !states[name])
    states[name] = new State(mode ? { tool: name, mode } : { tool: name }, save);
  tool?.close();
  tool = new Tool({ ...page, reopen: (afresh) => open(name, afresh) }, states[name]);
  tool.state.set("profile", page.api.chosen.profile);
  noteView();
  for (const button of byId("tools").children) button.ariaCurrent = button.value === name;
  tool.open(TOOLS[name]);
}

function noteView() {
  tool?.state.set("view", [...fromLatLng(page.map.getCenter().wrap()), page.map.getZoom()]);
}

async function makeMap(api, info, given) {
  const map = L.map("map", { zoomSnap: 0.25, minZoom: 2, maxZoom: 19 });
  const [lon, lat, zoom] = given.numbers("view", 3) ?? [];
  if (Math.abs(lon) <= 180 && Math.abs(lat) <= 90) map.setView([lat, lon], zoom);
  else map.fitBounds(await firstView(api, info), { maxZoom: 18 });
  const tiles = document.querySelector("meta[name=tile-url]").content;
  if (tiles) L.tileLayer(tiles, { maxZoom: 19 }).addTo(map);
  roadLayer(map, api, info, (error) => tool.fail(error))
    .setOpacity(tiles ? 0.5 : 1)
    .addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  if (info.source.credit || tiles)
    map.attributionControl.addAttribution(credit(info.source.credit, tiles).outerHTML);
  return map.on("moveend", noteView);
}

// Tiles are taken to be made from OpenStreetMap, as nearly all are.
function credit(text, hasTiles) {
  const link = (words) => h("a", { href: "https://www.openstreetmap.org/copyright" }, `© ${words}`);
  if (text?.includes("OpenStreetMap")) return link(text);
  return h("span", text, hasTiles && [" ", link("OpenStreetMap contributors")]);
}

function showSource({ source, profile, profiles }) {
  const select = h(
    "select",
    { "aria-label": "Profile" },
    profiles.map((value) => h("option", { value }, value)),
  );
  select.value = profile;
  select.onchange = () => {
    tool.state.set("profile", select.value);
    location.hash = tool.state;
  };
  fill(byId("source"), h("span", source.name), profiles.length > 1 && select);
}

async function start() {
  const started = noteWhileStarting(byId("starting"));
  const given = new State(location.hash.slice(1), save);
  const { profiles } = await new Api().get("info");
  const api = new Api(profiles.slice(1).find((profile) => profile === given.text("profile")));
  const info = await api.get("info");
  page = { api, info, map: await makeMap(api, info, given), panel: byId("panel") };
  showSource(info);
  const title = (name) => name[0].toUpperCase() + name.slice(1);
  const names = Object.keys(TOOLS);
  fill(
    byId("tools"),
    names.map((value) => h("button", { value, onclick: () => open(value) }, title(value))),
  );
  const name = given.choice("tool", names);
  states[name] = given;
  given.set("tool", name);
  open(name);
  if (await started) {
    // The demo adds layers as it starts, and with them methods to choose from.
    const layers = Object.keys(info.layers).length;
    Object.assign(info, await api.get("info"));
    if (Object.keys(info.layers).length > layers) open(tool.state.text("tool"));
  }
}

addEventListener("hashchange", () => {
  clearTimeout(saving);
  location.reload();
});
start().catch((error) => {
  const again = h("button", { onclick: () => location.reload() }, "Try again");
  fill(byId("panel"), h("p.error", { role: "alert" }, error.message), again).ariaBusy = false;
});
