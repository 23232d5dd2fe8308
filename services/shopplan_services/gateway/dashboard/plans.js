// What every kind of plan has in common: its status, its age, its warnings and its export.

import { ofPlant, request } from "./api.js";
import { h } from "./dom.js";
import { badge, bullets, button, empty, notice } from "./parts.js";
import { scheduleLags } from "./schedule.js";
import { now, store } from "./store.js";
import { MINUTE, dateTime, duration } from "./time.js";
import { toast } from "./toasts.js";
import { count, sentence } from "./words.js";

export const KINDS = {
  scheduling: { view: "schedule", title: "Schedule", plan: "schedule" },
  capacity: { view: "load", title: "Load", plan: "capacity plan" },
  balancing: { view: "lines", title: "Lines", plan: "line balance" },
  allocation: { view: "tooling", title: "Tooling", plan: "tooling plan" },
  cells: { view: "cells", title: "Cells", plan: "cell design" },
};

const STATUSES = {
  optimal: ["good", "Optimal", "It is proved that no plan is better."],
  feasible: ["info", "Feasible", "It keeps every rule. A better one may exist."],
  infeasible: ["bad", "Infeasible", "No plan can keep every rule."],
  no_data: ["quiet", "No data", "The plant lacks the data for this plan."],
};

/** The result, if there is one to carry out. */
export function resultOf(kind) {
  const plan = store.plans[kind];
  return ["optimal", "feasible"].includes(plan?.status) ? plan.result : null;
}

/** An infeasible plan still holds what comes nearest, or what stands in the way. */
export function holdsResult(kind) {
  return kind in store.plans && store.plans[kind].status !== "no_data";
}

export function statusBadge(kind) {
  const plan = store.plans[kind];
  if (store.failures[kind]) return badge("bad", "Planner failed");
  if (!plan) return badge("quiet", "Waiting");
  if (kind === "scheduling" && scheduleLags()) {
    const title = "If this lasts, check that the scheduling service is running.";
    return h("span", { title }, badge("warn", "Behind the floor"));
  }
  const [tone, name, meaning] = STATUSES[plan.status];
  return h("span", { title: meaning }, badge(tone, name));
}

/** In the plant's time, which in a replay is not the wall clock's. */
export function age(plan) {
  const passed = now() - Date.parse(plan.planned_at);
  return passed >= MINUTE ? `${duration(passed)} ago` : "just now";
}

export function planHeading(kind, summary) {
  const plan = store.plans[kind];
  const made =
    plan?.planned_at && `Planned ${dateTime(plan.planned_at)}${store.live ? `, ${age(plan)}` : ""}`;
  const failure = store.failures[kind];
  const warnings = resultOf(kind) ? plan.warnings : [];
  return [
    h(
      "div.heading",
      h("h1", KINDS[kind].title),
      statusBadge(kind),
      h("p.note", [summary, made].filter(Boolean).join(" · ")),
      store.live &&
        holdsResult(kind) &&
        h("div.tools", exporter(kind, "xlsx", "Excel"), exporter(kind, "csv", "CSV")),
    ),
    failure &&
      notice(
        "bad",
        h(
          "strong",
          plan ? "The planner failed, so this is its last good plan. " : "The planner failed. ",
        ),
        sentence(failure.reason),
      ),
    warningList(kind, warnings),
  ];
}

export function warningList(name, warnings) {
  const [first, ...rest] = warnings.map((warning) => withCode(sentence(warning)));
  if (!rest.length) return first && notice("warn", first);
  const summary = h("summary", `${count(warnings.length, "warning")}. `, first);
  return notice("warn", h("details", summary, bullets(rest, `${name} warnings`, 20)));
}

/** Why a view has no plan to show. */
export function absence(kind) {
  const [plan, name] = [store.plans[kind], KINDS[kind].plan];
  if (!plan) {
    const waits = store.live && !store.failures[kind];
    return empty(
      `No ${name} yet`,
      waits && h("p", `It appears here as soon as the ${kind} service has made one.`),
    );
  }
  const title =
    plan.status === "no_data"
      ? `This plant lacks the data for a ${name}`
      : `No ${name} can keep every rule`;
  return empty(
    title,
    plan.warnings.map((warning) => h("p", withCode(sentence(warning)))),
  );
}

/** The planners put the names of fields in backticks. */
function withCode(text) {
  return text.split(/`(\w+)`/).map((part, place) => (place % 2 ? h("code", part) : part));
}

function exporter(kind, format, label) {
  const save = async () => {
    try {
      const response = await request(ofPlant(`plans/${kind}?format=${format}`));
      const href = URL.createObjectURL(await response.blob());
      h("a", { href, download: `${store.plant}-${kind}.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), MINUTE);
    } catch (error) {
      toast("bad", `Not exported. ${error.message}`);
    }
  };
  return button(label, save, { style: "small", "aria-label": `Export to ${label}` });
}
