// Starts the page: from the gateway's stream, or from the records inside a report.

import { h, patch } from "./dom.js";
import { KINDS, absence, holdsResult, planHeading, resultOf } from "./plans.js";
import { route } from "./route.js";
import { banner, lobby, topBar } from "./shell.js";
import { changed, forget, onChange, store, takeFloor, takePlan } from "./store.js";
import { connect, disconnect, findPlants } from "./stream.js";
import { toasts } from "./toasts.js";
import { cellsView } from "./view-cells.js";
import { linesView } from "./view-lines.js";
import { loadView } from "./view-load.js";
import { overview } from "./view-overview.js";
import { scheduleSummary, scheduleView, updateSchedule } from "./view-schedule.js";
import { toolingView } from "./view-tooling.js";

const VIEWS = {
  capacity: loadView,
  balancing: linesView,
  allocation: toolingView,
  cells: cellsView,
};

const header = h("header.top");
const alerts = h("div.banner");
const content = h("div.content");
const main = h("main", content, scheduleView);
let [firstView, shown] = ["overview", null];

function render() {
  const view = route().view ?? firstView;
  const kind = Object.keys(KINDS).find((one) => KINDS[one].view === view);
  const standIn = lobby();
  const charted = !standIn && kind === "scheduling" && resultOf(kind) !== null;
  const place = `${store.plant} ${view}`;
  document.title = [KINDS[kind]?.title, store.plant, "shopplan"].filter(Boolean).join(" · ");
  patch(header, topBar(kind ? view : "overview"));
  patch(alerts, banner());
  patch(content, standIn ?? h("div.view", { key: place }, kind ? planView(kind) : overview()));
  main.classList.toggle("charted", charted);
  scheduleView.hidden = !charted;
  if (charted) updateSchedule();
  if (place !== shown) main.scrollTop = 0;
  shown = place;
}

function planView(kind) {
  const result = resultOf(kind);
  if (kind === "scheduling" && result) return planHeading(kind, scheduleSummary());
  const shows = holdsResult(kind) && store.plans[kind].result;
  return [planHeading(kind), !result && absence(kind), shows && VIEWS[kind]?.(shows)];
}

function startReport({ floor, plans, failures, loading }) {
  store.live = false;
  firstView = KINDS[plans[0].kind].view;
  forget(floor.plant);
  takeFloor(floor);
  plans.forEach(takePlan);
  for (const failure of failures) store.failures[failure.kind] = failure;
  store.loading = loading;
}

function startLive() {
  forget(route().plant);
  connect();
  addEventListener("hashchange", () => {
    const { plant = store.plant } = route();
    if (plant === store.plant) return;
    forget(plant);
    connect();
  });
  // A browser allows six connections to a server, so tabs out of sight give theirs up.
  document.addEventListener("visibilitychange", () => (document.hidden ? disconnect() : connect()));
  // Ages and the clock move on without events, and plants may be added.
  setInterval(() => store.connection === "lost" && changed(), 1_000);
  setInterval(() => {
    if (store.connection === "live" && !document.hidden) findPlants().catch(changed);
  }, 15_000);
}

document.body.append(header, alerts, main, toasts);
onChange(render);
addEventListener("hashchange", changed);
const report = document.getElementById("report");
if (report) startReport(JSON.parse(report.textContent));
else startLive();
