// Short words for drawing on a canvas.

import { SHAPES } from "./icons.js";

const FONT = '-apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
const MOST_WIDTHS = 20_000;

const keepStart = (text, length) => `${text.slice(0, length)}…`;
/** For order ids, which differ in their last digits. */
export const keepEnd = (text, length) => `…${text.slice(-length).replace(/^\D{1,3}(?=\d+$)/, "")}`;

export class Pen {
  #widthsByFont = new Map();
  #widths;
  #paths = new Map();
  #hatches = new Map();

  constructor(canvas) {
    this.context = canvas.getContext("2d", { alpha: false });
  }

  begin(width, height) {
    const { context } = this;
    const ratio = window.devicePixelRatio;
    const pixels = [Math.round(width * ratio), Math.round(height * ratio)];
    if (context.canvas.width !== pixels[0] || context.canvas.height !== pixels[1]) {
      [context.canvas.width, context.canvas.height] = pixels;
      Object.assign(context.canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.textBaseline = "middle";
  }

  font(size, weight = 400) {
    const font = `${weight} ${size}px ${FONT}`;
    if (!(this.#widthsByFont.get(font)?.size < MOST_WIDTHS))
      this.#widthsByFont.set(font, new Map());
    this.#widths = this.#widthsByFont.get(font);
    this.context.font = font;
  }

  fill(paint, x, y, width, height) {
    this.context.fillStyle = paint;
    this.context.fillRect(x, y, width, height);
  }

  frame(paint, x, y, width, height, thickness = 1, dashes = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: paint, lineWidth: thickness });
    context.setLineDash(dashes);
    context.strokeRect(x + thickness / 2, y + thickness / 2, width - thickness, height - thickness);
  }

  line(paint, points, dashes = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: paint, lineWidth: 1.5, lineJoin: "round" });
    context.setLineDash(dashes);
    context.beginPath();
    for (const [x, y] of points) context.lineTo(x, y);
    context.stroke();
  }

  width(text) {
    let width = this.#widths.get(text);
    if (width === undefined) this.#widths.set(text, (width = this.context.measureText(text).width));
    return width;
  }

  /** Shortens the text to `room`. If too little would be left, draws nothing and returns false. */
  text(paint, text, x, y, room = Infinity, cut = keepStart) {
    const width = this.width(text);
    if (width > room) {
      let length = Math.floor((text.length * room) / width);
      while (length >= 3 && this.width(cut(text, length)) > room) length--;
      if (length < 3) return false;
      text = cut(text, length);
    }
    this.context.fillStyle = paint;
    this.context.fillText(text, Math.round(x), y);
    return true;
  }

  /** An icon, with its left edge at `x` and its middle at `y`. */
  shape(paint, name, x, y, size) {
    const { context } = this;
    if (!this.#paths.has(name)) this.#paths.set(name, new Path2D(SHAPES[name]));
    context.save();
    context.transform(size / 16, 0, 0, size / 16, x, y - size / 2);
    context.fillStyle = paint;
    context.fill(this.#paths.get(name), "evenodd");
    context.restore();
  }

  /** A paint of slanted stripes. `slants` holds 1 for rising ones, -1 for falling ones, or both. */
  hatch(ground, stripe, slants) {
    const key = `${ground} ${stripe} ${slants}`;
    if (!this.#hatches.has(key)) {
      const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
      const context = Object.assign(tile.getContext("2d"), {
        fillStyle: ground,
        strokeStyle: stripe,
      });
      context.fillRect(0, 0, 8, 8);
      for (const slant of slants) {
        for (const x of [-4, 4, 12]) {
          context.moveTo(x - 8 * slant, 12);
          context.lineTo(x + 8 * slant, -4);
        }
      }
      context.stroke();
      this.#hatches.set(key, this.context.createPattern(tile, "repeat"));
    }
    return this.#hatches.get(key);
  }
}
