// Pins an operation to a machine, and hands it back to the scheduler.

import { newEvent, post } from "./api.js";
import { Dialog, field, options, timeField } from "./dialog.js";
import { h } from "./dom.js";
import { machinesFor } from "./schedule.js";
import { MINUTE, fieldValue } from "./time.js";
import { toast } from "./toasts.js";
import { whatIf } from "./what-if.js";

export function askToPin(bar, machine = bar.machine, start = bar.start) {
  // The field holds whole minutes. Rounding down could put the pin before the work is ready.
  const value = fieldValue(Math.ceil(start / MINUTE) * MINUTE);
  const what = options(
    "what",
    [
      ["both", "The machine and the start"],
      ["machine", "Only the machine"],
    ],
    bar.pin && !bar.pin.start && start === bar.start ? "machine" : "both",
  );
  const when = timeField("Start", "start", { value, required: true }, "It includes the setup.");
  const fields = [
    h(
      "p",
      h("strong", `${bar.lot} · ${bar.operation}`),
      " stays where you pin it, and the rest is planned around it.",
    ),
    field(
      "Machine",
      options(
        "machine",
        machinesFor(bar).map((id) => [id, id]),
        machine,
      ),
    ),
    field("Fix", what),
    when,
  ];
  new Dialog("Pin an operation", fields, (dialog) => {
    const timed = what.value === "both";
    when.hidden = when.control.disabled = !timed;
    const event = (values) => {
      const place = { machine: values.machine, start: timed ? values.start : undefined };
      return newEvent("operation.pinned", {
        pin: { order: bar.lot, operation: bar.operation, ...place },
      });
    };
    const pin = [
      "Pin",
      (values) => dialog.send(event(values), `${bar.operation} of ${bar.lot} is pinned.`),
    ];
    dialog.show(
      null,
      ["See the effect first", async (values) => dialog.show(await whatIf(event(values)), pin)],
      pin,
    );
  });
}

export async function unpin({ lot, operation }) {
  document.getElementById("gantt-details").focus();
  try {
    await post("events", newEvent("operation.unpinned", { order_id: lot, operation }));
    toast("good", `${operation} of ${lot} is unpinned.`);
  } catch (error) {
    toast("bad", `Not unpinned. ${error.message}`);
  }
}
