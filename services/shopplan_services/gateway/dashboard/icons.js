// Shapes on a 16 by 16 grid, for the page and the Gantt chart's canvas alike.
// Each state has a shape of its own, so that none is told by colour alone.

import { svg } from "./dom.js";

const DISC = "M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1z";

export const SHAPES = {
  late: "M8 1l7.8 14H.2zM7.1 6v4.6h1.8V6zm0 5.7v1.8h1.8v-1.8z",
  moved: "M1 6h7V2l7 6-7 6v-4H1z",
  pinned: "M4 1h8v2h-1v4l2.5 2.5V11H9l-1 5-1-5H2.5V9.5L5 7V3H4z",
  good: `${DISC}M7 11.6l5.2-5.2L11 5.1l-4 4-2-2-1.2 1.3z`,
  info: `${DISC}M7 7v5h2V7zm0-3v2h2V4z`,
  running: "M4 2l10 6-10 6z",
  idle: "M3.5 2.5h3v11h-3zm6 0h3v11h-3z",
  setup: "M1 4h9V1.5L15 5l-5 3.5V6H1zm14 6H6V7.5L1 11l5 3.5V12h9z",
  down: `${DISC}M5.6 4.3L4.3 5.6 6.7 8l-2.4 2.4 1.3 1.3L8 9.3l2.4 2.4 1.3-1.3L9.3 8l2.4-2.4-1.3-1.3L8 6.7z`,
  maintenance:
    "M14.6 3.6l-2.5 2.5-1.8-.4-.4-1.8 2.5-2.5a4.2 4.2 0 0 0-5.5 5.2L1 12.5 3.5 15l5.9-5.9a4.2 4.2 0 0 0 5.2-5.5z",
  off: "M3 3h10v10H3z",
  unknown: "M8 3a5 5 0 1 0 0 10A5 5 0 0 0 8 3zm0 1.6a3.4 3.4 0 1 1 0 6.8 3.4 3.4 0 0 1 0-6.8z",
  bottleneck: "M2 1.5h12L9.5 8l4.5 6.5H2L6.5 8z",
  plus: "M7 2h2v5h5v2H9v5H7V9H2V7h5z",
  minus: "M2 7h12v2H2z",
  upload: "M8 1l4.5 5H9v5H7V6H3.5zM2 13h12v2H2z",
  close:
    "M3.7 2.4L8 6.7l4.3-4.3 1.3 1.3L9.3 8l4.3 4.3-1.3 1.3L8 9.3l-4.3 4.3-1.3-1.3L6.7 8 2.4 3.7z",
};

export function icon(name) {
  return svg(
    "svg.icon",
    { viewBox: "0 0 16 16", "aria-hidden": "true" },
    svg("path", { d: SHAPES[name], "fill-rule": "evenodd" }),
  );
}
