// What an event would do to the orders, worked out without sending it.

import { ofPlant, post } from "./api.js";
import { h } from "./dom.js";
import { notice, table } from "./parts.js";
import { MINUTE, dateTime, duration } from "./time.js";
import { count, sentence } from "./words.js";

const SECONDS = 3;
const MOST_ROWS = 8;

/** `condition` is how the verdict begins. */
export async function whatIf(event, condition = "Then") {
  const question = { events: [event], kinds: ["scheduling"], time_limit: SECONDS };
  const { orders, warnings } = await post(ofPlant("what-if"), question);
  const harmed = orders.filter(
    (change) =>
      change.minutes_late_after > change.minutes_late_before ||
      (change.end_before && !change.end_after),
  );
  const verdict = harmed.length
    ? `${condition} ${count(harmed.length, "order")} would become late, or later still.`
    : `${condition} no order would become late, or later still.`;
  return [
    notice(harmed.length ? "warn" : "good", h("strong", verdict), " Nothing has been sent."),
    orderChanges(harmed),
    warnings.map((warning) => notice("warn", sentence(warning))),
  ];
}

export function orderChanges(changes) {
  const lateness = ({ end_after, minutes_late_after }) =>
    !end_after ? "Not scheduled" : minutes_late_after ? duration(minutes_late_after * MINUTE) : "–";
  const columns = [
    { title: "Order", cell: (change) => change.order },
    { title: "Planned end", cell: (change) => dateTime(change.end_before) },
    { title: "Would end", cell: (change) => dateTime(change.end_after) },
    { title: "Late by", cell: lateness },
  ];
  const shown = changes.slice(0, MOST_ROWS);
  return [
    shown.length > 0 && table("Orders affected", shown, columns, { key: (change) => change.order }),
    changes.length > MOST_ROWS && h("p.note", `And ${changes.length - MOST_ROWS} more.`),
  ];
}
