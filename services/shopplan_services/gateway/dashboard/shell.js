// The frame around the views: plant, tabs, clock, connection and the actions.

import { askAboutMachine } from "./action-machine.js";
import { askForOrder } from "./action-order.js";
import { askForFile } from "./action-upload.js";
import { hasToken, setToken } from "./api.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { button, empty, notice } from "./parts.js";
import { KINDS } from "./plans.js";
import { addressOf, go } from "./route.js";
import { now, store } from "./store.js";
import { connect } from "./stream.js";
import { clock, date, duration } from "./time.js";
import { sentence } from "./words.js";

const CONNECTIONS = {
  connecting: ["unknown", "Connecting"],
  live: ["good", "Live"],
  lost: ["late", "Offline"],
  locked: ["off", "Locked"],
};

export function topBar(view) {
  const [shape, word] = store.live ? CONNECTIONS[store.connection] : ["info", "Report"];
  return [
    h("div.brand", h("span.name", "shopplan"), plantName()),
    h(
      "nav",
      { "aria-label": "Views" },
      tab("overview", "Overview", view),
      Object.entries(KINDS).map(([kind, one]) => tab(one.view, one.title, view, kind)),
    ),
    h(
      "div.status",
      store.floor && plantClock(),
      h(`span.connection.${store.connection}`, { role: "status" }, icon(shape), word),
    ),
    store.live && store.connection !== "locked" && actions(),
  ];
}

function tab(name, title, view, kind) {
  const troubled = kind && (store.failures[kind] || store.plans[kind]?.status === "infeasible");
  const attributes = { href: addressOf({ view: name }), "aria-current": name === view && "page" };
  return h("a", attributes, title, troubled && [icon("late"), h("span.unseen", "needs attention")]);
}

function plantName() {
  const plants = [...new Set([...(store.plants ?? []), store.plant])].filter(Boolean);
  if (plants.length <= 1) return h("span.plant", plants);
  return h(
    "select.plant",
    { "aria-label": "Plant", onchange: (event) => go({ plant: event.target.value }) },
    plants.map((id) => h("option", { key: id, value: id, selected: id === store.plant }, id)),
  );
}

function plantClock() {
  const { timezone, event_time } = store.floor;
  const title = event_time ? "The plant's clock moves only with its events." : "The plant's clock.";
  return h(
    "span.clock",
    { title },
    h("span", `${date(now(), true)} ${clock(now())}`),
    h("span.zone", event_time ? `${timezone}, event time` : timezone),
  );
}

function actions() {
  const { machines = [], products = [] } = store.floor ?? {};
  return h(
    "div.actions",
    machines.length > 0 &&
      button("Breakdown or repair", () => askAboutMachine(), { shape: "down", key: "machine" }),
    products.length > 0 && button("Rush order", askForOrder, { shape: "plus", key: "order" }),
    button("Upload", askForFile, { shape: "upload", key: "upload" }),
  );
}

export function banner() {
  if (store.connection !== "lost") return null;
  // The age is kept out of the alert, which would otherwise be read out again each second.
  const age = store.heardAt && ` What you see is ${duration(Date.now() - store.heardAt)} old.`;
  return notice(
    "bad",
    h(
      "span",
      { role: "alert" },
      h("strong", "The connection is lost. "),
      "Trying again. ",
      store.trouble && sentence(store.trouble),
    ),
    age,
  );
}

/** What stands in for the views until there is a plant to show. */
export function lobby() {
  if (store.connection === "locked") return tokenForm();
  if (store.floor) return null;
  if (!store.plants || store.plants.includes(store.plant)) return empty("Loading…");
  return empty(
    store.plant ? `There is no plant ${store.plant} here yet` : "No plant is loaded yet",
    h("p", "Upload a workbook, or run ", h("code", "shopplan load PLANT"), "."),
    h("p", h("code", "shopplan init plant.xlsx"), " writes a small one to start from."),
    button("Upload a workbook", askForFile, { style: "primary", shape: "upload" }),
  );
}

function tokenForm() {
  const submit = (event) => {
    event.preventDefault();
    setToken(event.target.elements.token.value.trim());
    connect();
  };
  // Only such characters can go into a header.
  const input = h("input", {
    type: "password",
    name: "token",
    required: true,
    pattern: " *[!-~]+ *",
    autocomplete: "off",
  });
  return empty(
    "This gateway needs a token",
    hasToken() && h("p", { role: "alert" }, "It did not accept the last one."),
    h(
      "form.token",
      { onsubmit: submit },
      h("label.field", h("span", "Token"), input),
      h("button.primary", "Open"),
    ),
  );
}
