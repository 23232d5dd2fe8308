// Adds a rush order, once its promise date has been seen.

import { Refusal, newEvent, ofPlant, post, randomId } from "./api.js";
import { Dialog, field, options, timeField } from "./dialog.js";
import { h } from "./dom.js";
import { showInChart } from "./gantt-state.js";
import { notice } from "./parts.js";
import { store } from "./store.js";
import { dateTime } from "./time.js";
import { orderChanges, whatIf } from "./what-if.js";
import { count, sentence } from "./words.js";

export function askForOrder() {
  const products = store.floor.products.map(({ id }) => [id, id]);
  const name = `RUSH-${randomId(2).toUpperCase()}`;
  const amount = (attributes) =>
    h("input", { type: "number", required: true, step: "any", ...attributes });
  const fields = [
    field("Product", options("product", products)),
    h(
      "div.pair",
      field("Quantity", amount({ name: "quantity", min: 0.001 })),
      field(
        "Weight",
        amount({ name: "weight", min: 0, value: 1 }),
        "How much its lateness counts.",
      ),
    ),
    timeField("Wanted by (optional)", "due", {}, "Without it, as soon as possible."),
    field("Order id", h("input", { name: "id", required: true, maxlength: 500, value: name })),
  ];
  new Dialog("Add a rush order", fields, (dialog) =>
    dialog.show(null, ["Get the promise date", () => promise(dialog)]),
  );
}

function refuseTakenId(id) {
  if (store.floor.orders.some((order) => order.id === id)) {
    throw new Refusal(409, [`There is an open order ${id} already. Give this one another id.`]);
  }
}

async function promise(dialog, preface) {
  const { id, product, quantity, weight, due } = dialog.values;
  const asked = {
    id: id.trim(),
    product,
    quantity: Number(quantity),
    weight: Number(weight),
    due: due || undefined,
  };
  refuseTakenId(asked.id);
  const answer = await post(ofPlant("promise"), asked);
  const add = async (order) => {
    refuseTakenId(order.id);
    await dialog.send(newEvent("order.updated", { order }), `Order ${order.id} is added.`);
    showInChart({ order: order.id });
  };
  const confirm = [
    `Add, due ${dateTime(answer.order.due)}`,
    () =>
      answer.send_by && Date.now() > Date.parse(answer.send_by)
        ? promise(dialog, notice("warn", "That date was too old to rely on. This is a new one."))
        : add(answer.order),
  ];
  const insist = async () => {
    const effect = await whatIf(
      newEvent("order.updated", { order: asked }),
      "With the wanted date,",
    );
    dialog.show([explain(answer), effect], ["Add with the wanted date", () => add(asked)], confirm);
  };
  dialog.show(
    [preface, explain(answer)],
    answer.date && answer.meets_due === false && ["Try the wanted date", insist],
    answer.date && confirm,
  );
}

function explain({ date, meets_due, reason, delayed, warnings }) {
  const verdict =
    meets_due === null ? "" : `The wanted date ${meets_due ? "can" : "cannot"} be kept. `;
  return [
    notice(
      !date ? "bad" : meets_due === false ? "warn" : "good",
      h("strong.promise", date ? `Promise date: ${dateTime(date)}` : "This order cannot be made"),
      h("p", date && verdict, sentence(reason)),
    ),
    delayed.length > 0 &&
      h("p.note", `${count(delayed.length, "order")} would end later, though still on time.`),
    orderChanges(delayed),
    warnings.map((warning) => notice("warn", sentence(warning))),
  ];
}
