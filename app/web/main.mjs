// The page: a map of the index, and one tool at a time.

import { Address } from "./address.mjs";
import { Api } from "./api.mjs";
import { fill, h } from "./dom.mjs";
import { errorBox } from "./errors.mjs";
import { fromLatLng, toLatLng } from "./marks.mjs";
import { searchBox } from "./search.mjs";
import { returnToIndex } from "./spots.mjs";
import { isStarting, untilStarted } from "./starting.mjs";
import { Tool } from "./tool.mjs";
import { detour } from "./tools/detour.mjs";
import { nearby } from "./tools/nearby.mjs";
import { route } from "./tools/route.mjs";
import { subgraph } from "./tools/subgraph.mjs";
import { trace } from "./tools/trace.mjs";
import { makeMap, noteView, restoreView } from "./view.mjs";

const TOOLS = { route, detour, subgraph, nearby, trace };
const FOUND_ZOOM = 17;
const byId = (id) => document.getElementById(id);
const address = new Address(Object.keys(TOOLS));
let page;
let tool;

/** Opens the tool that the address names. */
async function open() {
  const name = address.page.text("tool");
  tool?.close();
  page.map.closePopup();
  returnToIndex(page);
  for (const button of byId("tools").children) button.ariaCurrent = button.value === name;
  const opened = (tool = new Tool(page, address.stateOf(name)));
  await opened.open(TOOLS[name]);
  return opened;
}

async function switchTo(name) {
  address.page.set("tool", name);
  address.record();
  (await open()).comeIntoView();
}

async function followAddress() {
  address.read();
  if (chosenProfile(page.info.profiles) !== page.api.profile) return location.reload();
  if (restoreView(page.map, address.page)) return open();
  noteView(page.map, address.page);
  (await open()).comeIntoView();
}

/** Null stands for the server's first index. */
function chosenProfile(profiles) {
  return profiles.slice(1).find((profile) => profile === address.page.text("profile")) ?? null;
}

/** A bubble at a position, with a button for each point of the open tool. */
function offerPoints(position, title = null) {
  const buttons = tool.points.map(({ label, moveTo }) => {
    const onclick = () => {
      page.map.closePopup();
      moveTo(position);
      if (title) tool.revealWork(); // the search has zoomed in, and away from the other markers
    };
    return h("button", { onclick }, label);
  });
  if (!title && !buttons.length) return;
  const content = h("div.stack", title && h("b", title), buttons);
  page.map.openPopup(content, toLatLng(position), { closeButton: false, minWidth: 110 });
  buttons[0]?.focus({ preventScroll: true });
}

function showFound({ name, position }) {
  const zoom = Math.max(page.map.getZoom(), FOUND_ZOOM);
  page.map.setView(toLatLng(position), zoom, { animate: false });
  offerPoints(position, name);
}

function listenToMap(map) {
  map.on("moveend", () => {
    noteView(map, address.page);
    address.amend();
  });
  map.on("click", ({ latlng }) => tool.isDrawing || offerPoints(fromLatLng(latlng.wrap())));
  map.on("dblclick", () => map.closePopup());
  addEventListener("keydown", ({ key }) => key === "Escape" && map.closePopup());
}

function acceptDroppedFiles() {
  const show = (isOver) => document.body.classList.toggle("dropping", isOver);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    show(true);
  });
  addEventListener("dragleave", () => show(false));
  addEventListener("drop", (event) => {
    show(false);
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    if (address.page.text("tool") !== "trace") switchTo("trace");
    tool.takeFile(file);
  });
}

function showSource({ source, profiles }) {
  const select = h(
    "select",
    { "aria-label": "Profile" },
    profiles.map((value) => h("option", { value }, value)),
  );
  select.value = page.api.profile ?? profiles[0];
  select.onchange = () => {
    address.page.set("profile", select.value);
    address.record();
    location.reload();
  };
  fill(byId("source"), h("span", source.name), profiles.length > 1 && select);
}

function showTabs() {
  const title = (name) => name[0].toUpperCase() + name.slice(1);
  const tab = (value) => h("button", { value, onclick: () => switchTo(value) }, title(value));
  fill(byId("tools"), Object.keys(TOOLS).map(tab));
}

// The demo adds layers and metrics as it starts, and with them controls.
async function catchUpWhenStarted() {
  await untilStarted();
  byId("starting").hidden = true;
  page.isStarting = false;
  Object.assign(page.info, await page.api.get("info").catch(() => ({})));
  open();
}

async function start() {
  const wasStarting = await isStarting();
  byId("starting").hidden = !wasStarting;
  const first = await new Api().get("info");
  const api = new Api(chosenProfile(first.profiles));
  const info = api.profile ? await api.get("info") : first;
  const hadView = Boolean(address.page.text("view"));
  const map = await makeMap(api, info, address.page, byId("notice"));
  page = { api, info, map, address, panel: byId("panel"), isStarting: wasStarting, reopen: open };
  noteView(map, address.page);
  showSource(info);
  showTabs();
  searchBox(byId("search"), page, showFound);
  listenToMap(map);
  acceptDroppedFiles();
  addEventListener("popstate", followAddress);
  if (wasStarting) catchUpWhenStarted();
  const opened = await open();
  if (!hadView) opened.comeIntoView();
}

start().catch((error) => {
  const box = errorBox(error, () => location.reload());
  fill(byId("panel"), h("div.answer", { role: "alert" }, box)).ariaBusy = false;
});
