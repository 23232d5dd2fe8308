// Reports a breakdown, or the repair that ends it.

import { newEvent } from "./api.js";
import { Dialog, field, options, timeField } from "./dialog.js";
import { button, stateName } from "./parts.js";
import { now, store } from "./store.js";
import { fieldValue } from "./time.js";
import { whatIf } from "./what-if.js";

const isOut = (machine) => Boolean(machine?.expected_back);

export function machineButton(machine, style) {
  const [label, shape] = isOut(machine) ? ["Report repair", "good"] : ["Report breakdown", "down"];
  return button(`${label}…`, () => askAboutMachine(machine.id), { style, shape });
}

export function askAboutMachine(id) {
  const { machines } = store.floor;
  const names = machines.map((machine) => [
    machine.id,
    isOut(machine) ? `${machine.id} (${stateName(machine.state).toLowerCase()})` : machine.id,
  ]);
  const state = options("state", [
    ["down", "It is down"],
    ["idle", "It is repaired"],
  ]);
  const until = timeField(
    "Expected back (optional)",
    "until",
    { min: fieldValue(now()) },
    "Without it, the usual repair time is assumed.",
  );
  const fields = [
    field("Machine", options("machine", names, id)),
    field("What happened", state),
    until,
  ];
  let shownFor = null;
  new Dialog("Report a breakdown or repair", fields, (dialog) => {
    const { machine } = dialog.values;
    if (machine !== shownFor)
      state.value = isOut(machines.find((one) => one.id === machine)) ? "idle" : "down";
    shownFor = machine;
    const down = state.value === "down";
    until.hidden = until.control.disabled = !down;
    const event = (values) =>
      newEvent("machine.status", {
        machine,
        state: state.value,
        until: (down && values.until) || undefined,
      });
    const done = `${machine} is reported ${down ? "down" : "repaired"}.`;
    const report = [
      down ? "Report breakdown" : "Report repair",
      (values) => dialog.send(event(values), done),
    ];
    const preview = async (values) => dialog.show(await whatIf(event(values)), report);
    dialog.show(null, ["See the effect first", preview], report);
  });
}
