// Requests to the gateway. Addresses are relative, so a proxy may serve it under any path.

import { store } from "./store.js";

const TOKEN = "shopplan-token";

export class Refusal extends Error {
  /** `status` is 0 if there was no answer. */
  constructor(status, faults) {
    super(faults.join(" "));
    Object.assign(this, { status, faults });
  }
}

/** The token is kept for this tab only, and is gone when it closes. */
export function setToken(token) {
  sessionStorage.setItem(TOKEN, token);
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN) !== null;
}

export function ofPlant(path) {
  return `plants/${encodeURIComponent(store.plant)}/${path}`;
}

export async function request(path, { headers = {}, ...options } = {}) {
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN)}`;
  let response;
  try {
    response = await fetch(`api/${path}`, { cache: "no-cache", headers, ...options });
  } catch {
    throw new Refusal(0, ["The gateway did not answer. Check the connection and try again."]);
  }
  if (response.ok) return response;
  const { faults } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, faults ?? [`The gateway answered ${response.status}.`]);
}

export async function get(path, signal) {
  return (await request(path, { signal })).json();
}

export async function post(path, content) {
  const [type, body] =
    content instanceof Blob
      ? ["application/octet-stream", content]
      : ["application/json", JSON.stringify(content)];
  return (await request(path, { method: "POST", headers: { "Content-Type": type }, body })).json();
}

export function randomId(bytes) {
  const digits = (byte) => byte.toString(16).padStart(2, "0");
  return Array.from(crypto.getRandomValues(new Uint8Array(bytes)), digits).join("");
}

/** It has no time, which would move the clock of a plant that runs on event time. */
export function newEvent(type, data) {
  return {
    specversion: "1.0",
    id: `dashboard-${randomId(12)}`,
    source: "/shopplan/dashboard",
    type: `shopplan.${type}`,
    data: { plant: store.plant, ...data },
  };
}
