import { type Markish, type PlotOptions, plot } from "@observablehq/plot";
import { encode } from "fast-png";
import { parseHTML } from "linkedom/worker";
import { Markup, printable } from "../html.js";
import { formatNumber, shorten } from "../numbers.js";

export const WIDTH = 540;
export const INK = "#22303f";
export const ACCENT = "#2563a8";
export const FAINT = "#c9d0d8";

const SVG = "http://www.w3.org/2000/svg";

/** An axis whose labels stay short in any units. */
export const axis = (
  label?: string,
): { label: string | null; ticks: number; tickFormat: (value: number) => string } => ({
  label: label === undefined ? null : shorten(printable(label)),
  ticks: 5,
  tickFormat: (value) => formatNumber(value, 9),
});

/** Plot puts text into text nodes, which the serializer escapes. */
export function draw(description: string, options: PlotOptions): Markup {
  const { document } = parseHTML("<!doctype html><html><body></body></html>");
  const svg = plot({
    width: WIDTH,
    height: 340,
    marginLeft: 56,
    marginBottom: 40,
    marginTop: 28,
    className: "plot",
    ...options,
    document,
  });
  svg.querySelector("style")?.remove();
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", description);
  svg.setAttribute("font-size", "12");
  // Hundredths of a pixel are enough, and halve the size.
  const shortened = (attribute: string): string => attribute.replace(/(\.\d\d)\d+/g, "$1");
  return new Markup(
    svg.outerHTML.replace(/<[^<>]*>/g, (tag) =>
      tag.replace(/ (?:d|transform|c?[xy][12]?|r|width|height)="[^"]*"/g, shortened),
    ),
  );
}

export interface IndexedImage {
  readonly width: number;
  readonly height: number;
  readonly pixels: Uint8Array;
  /** Red, green, blue and opacity. */
  readonly palette: number[][];
}

function dataUrl({ width, height, pixels, palette }: IndexedImage): string {
  const png = encode({ width, height, data: pixels, channels: 1, depth: 8, palette }, { zlib: { level: 3 } });
  let binary = "";
  for (let at = 0; at < png.length; at += 8192)
    binary += Reflect.apply(String.fromCharCode, null, png.subarray(at, at + 8192));
  return `data:image/png;base64,${btoa(binary)}`;
}

/** A mark that fills the frame with an image. Its size does not grow with the number of rows. */
export function imageMark(image: IndexedImage, pixelated = false): Markish {
  return (_index, _scales, _values, frame, { document }) => {
    const element = document.createElementNS(SVG, "image");
    const attributes = {
      x: frame.marginLeft,
      y: frame.marginTop,
      width: frame.width - frame.marginLeft - frame.marginRight,
      height: frame.height - frame.marginTop - frame.marginBottom,
      preserveAspectRatio: "none",
      href: dataUrl(image),
      ...(pixelated && { class: "pixelated" }),
    };
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
    return element;
  };
}
