// Forms for the actions. A dialog is built once, so new plans never disturb what is being typed.

import { Refusal, post } from "./api.js";
import { h, patch } from "./dom.js";
import { button, notice } from "./parts.js";
import { store } from "./store.js";
import { toast } from "./toasts.js";
import { count } from "./words.js";

export class Dialog {
  #answer = h("div.answer", { role: "status" });
  #buttons = h("div.buttons");
  #busy = false;

  /** `onEdit` is called at first and after each edit, and must call `show`. */
  constructor(title, fields, onEdit) {
    this.fields = h("fieldset", fields);
    const handlers = { oninput: () => onEdit(this), onsubmit: (event) => event.preventDefault() };
    this.form = h("form", handlers, this.fields, this.#answer, this.#buttons);
    this.element = h("dialog", { "aria-label": title }, h("h2", title), this.form);
    this.element.onclose = () => this.element.remove();
    document.body.append(this.element);
    onEdit(this);
    this.element.showModal();
  }

  /** What is in the fields, by name. */
  get values() {
    const value = (field) => (field.type === "file" ? field.files[0] : field.value);
    return Object.fromEntries([...this.fields.elements].map((field) => [field.name, value(field)]));
  }

  /** `steps` are pairs of a label and what it does. Enter takes the last. */
  show(answer, ...steps) {
    steps = steps.filter(Boolean);
    const buttons = steps.map(([label, step], place) => {
      const last = place === steps.length - 1;
      const run = (event) => {
        event.preventDefault();
        // The second half of a double click must not confirm what the first half asked about.
        if (event.detail < 2) this.run(step);
      };
      return button(label, run, last ? { style: "primary", type: "submit" } : { key: label });
    });
    patch(this.#answer, answer);
    patch(
      this.#buttons,
      button("Cancel", () => this.close(), { key: "cancel" }),
      buttons,
    );
  }

  /** A refusal is shown in the dialog, and what was typed stays. */
  async run(step) {
    if (this.#busy || !this.form.reportValidity()) return;
    const focused = document.activeElement;
    this.#setBusy(true);
    try {
      await step(this.values);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      patch(this.#answer, faultList(error.faults));
    } finally {
      this.#setBusy(false);
      const next = focused.isConnected ? focused : this.#buttons.lastChild;
      if (this.element.open) next.focus();
      this.#answer.scrollIntoView({ block: "nearest" });
    }
  }

  // An answer must belong to the values on screen, so they cannot be edited while it is awaited.
  #setBusy(busy) {
    this.#busy = this.fields.disabled = busy;
    this.form.setAttribute("aria-busy", busy);
  }

  /** Closes once Kafka has the event. */
  async send(event, done) {
    await post("events", event);
    toast("good", done);
    this.close();
  }

  close() {
    this.element.close();
  }
}

function faultList(faults) {
  if (faults.length === 1) return notice("bad", faults[0]);
  const title = h("strong", `${count(faults.length, "fault")} to mend`);
  return notice(
    "bad",
    title,
    h(
      "ul.bullets",
      faults.map((fault) => h("li", fault)),
    ),
  );
}

export function field(label, input, hint) {
  return h("label.field", h("span", label), input, hint && h("span.note", hint));
}

/** `options` are pairs of a value and its text. */
export function options(name, pairs, chosen) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", { name }, pairs.map(option));
}

export function timeField(label, name, attributes, hint) {
  const input = h("input", {
    type: "datetime-local",
    name,
    max: "2199-12-31T23:59",
    ...attributes,
  });
  return field(label, input, `In ${store.floor.timezone} time. ${hint}`);
}
