// Short messages in a corner, which screen readers read out too.

import { h } from "./dom.js";
import { notice } from "./parts.js";

export const toasts = h("div.toasts", { role: "status" });

/** Returns the message, which goes by itself after a while. */
export function toast(tone, text) {
  const message = notice(tone, text);
  message.onclick = () => message.remove();
  toasts.append(message);
  setTimeout(() => message.remove(), tone === "bad" ? 20_000 : 8_000);
  return message;
}
