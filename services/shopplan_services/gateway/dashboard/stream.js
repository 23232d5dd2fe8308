// Keeps the store current from the gateway's stream, and connects again whenever that is lost.

import { get, ofPlant, request } from "./api.js";
import { route } from "./route.js";
import { changed, forget, store, takeFloor, takePlan } from "./store.js";

const LONGEST_SILENCE = 15_000; // the gateway pings far more often
const LONGEST_WAIT = 5_000;
const FLOOR_PAUSE = 300;

let current = null;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function report(connection, trouble = null) {
  Object.assign(store, { connection, trouble });
  changed();
}

export function disconnect() {
  current?.abort();
}

/** Starts afresh, for the plant in the address or else the first one. */
export async function connect() {
  disconnect();
  const { signal } = (current = new AbortController());
  for (let wait = 500; !signal.aborted; wait = Math.min(2 * wait, LONGEST_WAIT)) {
    try {
      await attempt(signal);
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 401) return report("locked");
      if (store.connection === "live") wait = 500;
      report("lost", error.status ? error.message : null);
    }
    await pause(wait);
  }
}

async function attempt(cancelled) {
  const own = new AbortController();
  const signal = AbortSignal.any([cancelled, own.signal]);
  let watchdog;
  const expectMore = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => own.abort(), LONGEST_SILENCE);
  };
  try {
    expectMore();
    await findPlants(signal);
    if (!store.plants.includes(store.plant)) return report("live");
    const refreshFloor = floorRefresher(signal, () => own.abort());
    const { body } = await request(ofPlant("stream"), { signal });
    // The stream starts with the failures that still stand.
    store.failures = {};
    refreshFloor();
    for await (const [name, data] of messages(body, expectMore)) {
      if (signal.aborted) break;
      if (name === "floor") refreshFloor();
      else take(name, JSON.parse(data));
      store.heardAt = Date.now();
      if (store.connection !== "live") report("live");
    }
    throw new Error("the stream ended");
  } finally {
    clearTimeout(watchdog);
    own.abort();
  }
}

export async function findPlants(signal) {
  store.plants = (await get("plants", signal)).plants.map((plant) => plant.id);
  const plant = route().plant ?? store.plant ?? store.plants[0];
  if (plant !== store.plant) forget(plant);
  changed();
}

function take(name, record) {
  if (name === "plan") takePlan(record);
  else if (name === "failure") store.failures[record.kind] = record;
  else if (name === "failure-cleared") delete store.failures[record.kind];
  else if (name === "loading") store.loading = record;
  else return;
  changed();
}

/** However fast events come, one request for the floor is under way at most. */
function floorRefresher(signal, fail) {
  let [wanted, busy] = [false, false];
  return async () => {
    wanted = true;
    if (busy) return;
    for (busy = true; wanted && !signal.aborted; await pause(FLOOR_PAUSE)) {
      wanted = false;
      try {
        takeFloor(await get(ofPlant("floor"), signal));
      } catch (error) {
        // A plant's plans can be there before its floor is.
        if (error.status === 404) wanted = await pause(1000).then(() => true);
        else fail();
      }
    }
    busy = false;
  };
}

// EventSource would do this, but it cannot send a token.
async function* messages(body, onBytes) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let [unfinished, name, data] = ["", "", []];
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    onBytes();
    const lines = read.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines.map((text) => text.trimEnd())) {
      if (line.startsWith("event:")) name = line.slice(6).trim();
      else if (line.startsWith("data:")) data.push(line.slice(5));
      else if (line === "" && name) {
        yield [name, data.join("\n")];
        [name, data] = ["", []];
      }
    }
  }
}
