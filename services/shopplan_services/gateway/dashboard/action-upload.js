// Uploads a plant or an order list. The file is checked first, and loaded only on a second step.

import { Refusal, post } from "./api.js";
import { Dialog, field, options } from "./dialog.js";
import { h } from "./dom.js";
import { notice } from "./parts.js";
import { go } from "./route.js";
import { store } from "./store.js";
import { toast } from "./toasts.js";

const FIND_OUT = ["", "Find out from the file"];
const DATE_ORDERS = { dmy: "Day first", mdy: "Month first", ymd: "Year first" };
const FLAG = /--(date-order|decimal|encoding)(?: (dmy|mdy|ymd|comma|point|\S*\d\S*))?/g;
const FIELDS = { "date-order": "Dates", decimal: "Decimals", encoding: "Encoding" };

export function askForFile() {
  const file = h("input", {
    type: "file",
    name: "file",
    required: true,
    accept: ".xlsx,.xlsm,.csv,.tsv,.zip,.json,.yaml,.yml",
  });
  const fields = [
    field(
      "File",
      file,
      "A whole plant, or an order list for this plant. Nothing is loaded until you confirm.",
    ),
    h(
      "details",
      h("summary", "How to read it"),
      field(
        "Dates",
        options("date_order", [
          FIND_OUT,
          ["dmy", `${DATE_ORDERS.dmy}: 31/12/2026`],
          ["mdy", `${DATE_ORDERS.mdy}: 12/31/2026`],
          ["ymd", `${DATE_ORDERS.ymd}: 26/12/31`],
        ]),
      ),
      field(
        "Decimals",
        options("decimal", [FIND_OUT, ["comma", "Comma: 1,5"], ["point", "Point: 1.5"]]),
      ),
      field("Encoding", h("input", { name: "encoding", placeholder: "Such as cp1250" })),
    ),
  ];
  new Dialog("Upload a workbook", fields, (dialog) =>
    dialog.show(null, ["Check the file", () => check(dialog)]),
  );
}

function upload({ file, ...reading }, more) {
  const query = Object.entries({ name: file.name, plant: store.plant, ...reading, ...more });
  return post(`files?${new URLSearchParams(query.filter(([, value]) => value))}`, file);
}

/** Faults name the command line's flags. Here the same is settled by fields, which this shows. */
function pointToFields(dialog, texts) {
  const asField = (_, flag, value) => {
    dialog.fields.querySelector("details").open = true;
    return `“${[FIELDS[flag], DATE_ORDERS[value] ?? value].filter(Boolean).join(": ")}”`;
  };
  return texts.map((text) => text.replace(FLAG, asField));
}

async function check(dialog) {
  const found = await upload(dialog.values, { check: "true" }).catch((refusal) => {
    throw new Refusal(refusal.status, pointToFields(dialog, refusal.faults));
  });
  const load = async (values) => {
    const { plant } = await upload(values);
    toast("good", `${values.file.name} is loaded.`);
    dialog.close();
    if (plant !== store.plant) go({ plant });
  };
  const effect = store.plants?.includes(found.plant)
    ? `It is for ${found.plant}. Its orders are added or changed, and a whole plant also replaces the machines, routings and settings.`
    : `It adds the plant ${found.plant}.`;
  const warnings = pointToFields(dialog, found.warnings).map((text) => notice("warn", text));
  dialog.show([notice("good", h("strong", "No faults. "), effect), warnings], ["Load it", load]);
}
