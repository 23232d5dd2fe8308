// Assembly lines: each station's load against the cycle time.

import { h } from "./dom.js";
import { icon } from "./icons.js";
import { badge, card, facts, firstOf, legend, notice, share, swatch, table } from "./parts.js";
import { store } from "./store.js";
import { count, given, largest, number, percent, sentence, some, sum } from "./words.js";

const seconds = (value) => `${number(value, 1)} s`;

export function linesView({ lines, unbalanced }) {
  return [
    unbalanced.map(({ id, reason }) =>
      notice("bad", h("strong", `Line ${id} has no balance. `), sentence(reason)),
    ),
    lines.map(lineCard),
  ];
}

function lineCard(line) {
  const defined = store.floor.lines.find(({ id }) => id === line.id);
  const target = Math.min(defined?.cycle_seconds ?? Infinity, line.takt_seconds ?? Infinity);
  const mix = Object.entries(line.mix).map(([product, part]) => `${product} ${percent(part)}`);
  const bound = line.objective === "stations" ? count(line.bound, "station") : seconds(line.bound);
  const tools = [
    line.cycle_seconds > target + 1e-6 && badge("bad", `Misses the target of ${seconds(target)}`),
    line.machines_out.length > 0 && badge("bad", `Out: ${some(line.machines_out)}`, "down"),
    line.optimal && badge("good", "Proved best"),
  ];
  return card(
    `Line ${line.id}`,
    { tools },
    h(
      "div.strip",
      facts(
        ["Cycle time", seconds(line.cycle_seconds)],
        ["Stations", number(line.stations.length)],
        ["Units an hour", number(3600 / line.cycle_seconds, 1)],
        ["Idle", given(line.dead_percent) && percent(line.dead_percent / 100, 1)],
        ["Demand asks for", line.takt_seconds && seconds(line.takt_seconds)],
        ["None can beat", !line.optimal && given(line.bound) && bound],
        ["Mix", some(mix)],
      ),
    ),
    stationChart(line, defined, target),
    line.moves.length > 0 && moves(line),
    line.curve.length > 0 && curve(line),
  );
}

/** A task's mean time over the order mix. */
function timeOf(task, mix) {
  const shares = Object.entries(mix);
  if (!task || !shares.length) return task?.seconds ?? 1;
  const own = new Map(Object.entries(task.seconds_by_product));
  return sum(shares, ([product, part]) => part * (own.get(product) ?? task.seconds));
}

function stationChart(line, defined, target) {
  const tasks = new Map(defined?.tasks.map((task) => [task.id, task]));
  const moved = new Set(line.moves.map((move) => move.task));
  const heaviest = (station) => largest(Object.values(station.load_by_product), (load) => load);
  const uneven = (station) => heaviest(station) > station.load_seconds + 0.05;
  const aimed =
    Number.isFinite(target) &&
    Math.abs(target - line.cycle_seconds) > 1e-6 &&
    target < 3 * line.cycle_seconds;
  const most =
    1.03 * Math.max(line.cycle_seconds, aimed ? target : 0, largest(line.stations, heaviest));
  const at = (value) => ({ style: { left: share(value, most) } });
  const block = (id) => {
    const time = timeOf(tasks.get(id), line.mix);
    return h(
      `li.task${moved.has(id) ? ".moved" : ""}`,
      { style: { flexGrow: 1000 * time }, title: `${id}: ${seconds(time)}` },
      h("span", moved.has(id) && icon("moved"), id),
      h("span.note", seconds(time)),
    );
  };
  const row = (station, place) => {
    const name = `Station ${station.number ?? place + 1}`;
    return h(
      "li.station",
      h("div.name", h("strong", station.machine ?? name)),
      h(
        "div.lane",
        h(
          "ul.tasks",
          { style: { width: share(station.load_seconds, most) } },
          station.tasks.map(block),
        ),
        aimed && h("div.limit.target", at(target)),
        h("div.limit", at(line.cycle_seconds)),
        uneven(station) && h("div.peak", at(heaviest(station))),
      ),
      h(
        "div.figure",
        h("strong", seconds(station.load_seconds)),
        h("span.note", `${percent(station.load_seconds / line.cycle_seconds)} of the cycle`),
        uneven(station) && h("span.note", `heaviest ${seconds(heaviest(station))}`),
      ),
    );
  };
  const [shown, more] = firstOf(`stations ${line.id}`, line.stations, 40);
  return [
    h(
      "div",
      h(
        "div.station.scale",
        h("div"),
        h(
          "div.lane",
          h(
            "span.mark",
            { style: { left: `calc(${share(line.cycle_seconds, most)} + 2px)` } },
            `Cycle time ${seconds(line.cycle_seconds)}`,
          ),
        ),
      ),
      h("ol.stations", shown.map(row)),
    ),
    more,
    legend(
      moved.size > 0 && [swatch("work.moved", icon("moved")), "Just moved"],
      aimed && [swatch("target"), `Target, ${seconds(target)}`],
      line.stations.some(uneven) && [swatch("diamond"), "Heaviest product"],
    ),
  ];
}

function moves(line) {
  const columns = [
    { title: "Task", cell: (move) => move.task },
    { title: "From", cell: (move) => move.from_machine ?? `Station ${move.from_station}` },
    { title: "To", cell: (move) => move.to_machine ?? `Station ${move.to_station}` },
  ];
  return [
    h(
      "h3",
      `${count(line.moves.length, "task")} to move${line.fewest_moves ? ", the fewest possible" : ""}`,
    ),
    h(
      "div.narrow",
      table(`Moves on ${line.id}`, line.moves, columns, { key: (move) => move.task }),
    ),
  ];
}

function curve(line) {
  const columns = [
    {
      title: "Stations",
      cell: (point) => [
        point.stations,
        " ",
        point.stations === line.stations.length && badge("good", "Chosen"),
      ],
    },
    { title: "Shortest cycle", numeric: true, cell: (point) => seconds(point.cycle_seconds) },
    { title: "Idle", numeric: true, cell: (point) => percent(point.dead_percent / 100, 1) },
    { title: "Proved", cell: (point) => (point.optimal ? "Yes" : "No") },
  ];
  return [
    h("h3", "With other numbers of stations"),
    h(
      "div.narrow",
      table(`Choices for ${line.id}`, line.curve, columns, { key: (point) => point.stations }),
    ),
  ];
}
