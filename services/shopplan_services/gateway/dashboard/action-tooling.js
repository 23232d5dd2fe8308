// Accepts a tooling proposal, after which the planners count on it.

import { newEvent } from "./api.js";
import { Dialog } from "./dialog.js";
import { h } from "./dom.js";
import { notice } from "./parts.js";
import { count } from "./words.js";

export function describeChange({ machine, add, remove }) {
  const steps = [
    add.length && `add ${add.join(", ")}`,
    remove.length && `remove ${remove.join(", ")}`,
  ];
  return [h("strong", machine), `: ${steps.filter(Boolean).join("; ")}`];
}

/** What is accepted is the proposal on screen now, whatever plans arrive meanwhile. */
export function askToRetool({ decision, machines, changes, stranded }) {
  const tooling = machines.map(({ id, operation_types }) => ({ id, operation_types }));
  const lines =
    decision === "retool"
      ? changes.map(describeChange)
      : tooling.map(({ id, operation_types }) => [
          h("strong", id),
          `: ${operation_types.join(", ") || "no tooling"}`,
        ]);
  const fields = [
    h("p", "From then on, work is planned only on machines that are tooled for it."),
    h(
      "ul.bullets",
      lines.map((line) => h("li", line)),
    ),
    stranded.length > 0 &&
      notice("warn", `${count(stranded.length, "open operation")} would have no machine.`),
  ];
  new Dialog("Accept the tooling proposal", fields, (dialog) => {
    const event = newEvent("tooling.accepted", { machines: tooling });
    dialog.show(null, ["Accept", () => dialog.send(event, "The tooling is accepted.")]);
  });
}
