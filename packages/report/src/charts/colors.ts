import { type ColorScheme, type ScaleOptions, scale } from "@observablehq/plot";
import { type Content, html } from "../html.js";
import { extent, formatNumber, padded, quantile, shorten, sortedSample } from "../numbers.js";
import { axis, draw, imageMark } from "./draw.js";

/** The first entries of every palette. */
export const [CLEAR, UNKNOWN, LINE, FIRST_COLOR] = [0, 1, 2, 3];
const RESERVED = ["#ffffff", "#d8dce1", "#e9ecf0"];
const STEPS = 96;

export interface Coloring {
  /** CSS colours. */
  readonly palette: readonly string[];
  /** A value's place in the palette. */
  readonly indexOf: (value: number) => number;
  readonly describe: (value: number) => string;
  readonly legend: Content;
}

/** Reads #rrggbb and rgb(r, g, b). */
export const channelsOf = (palette: readonly string[]): number[][] =>
  palette.map((color, index) => {
    const parts = color.startsWith("#")
      ? (color.match(/\w\w/g) ?? []).map((pair) => `0x${pair}`)
      : (color.match(/\d+/g) ?? []);
    return [...Array.from(parts, Number), index === CLEAR ? 0 : 255];
  });

export function rampPalette(scheme: ColorScheme, range: [number, number] = [0, 1]): string[] {
  const { apply } = scale({ color: { type: "linear", scheme, domain: [0, 1], range } });
  return [...RESERVED, ...Array.from({ length: STEPS }, (_, step) => String(apply(step / (STEPS - 1))))];
}

export const rampIndex = (share: number): number =>
  FIRST_COLOR + Math.max(0, Math.min(STEPS - 1, Math.floor(share * STEPS)));

export interface RampOptions {
  readonly scheme: ColorScheme;
  /** The part of the scheme to use. */
  readonly range?: [number, number];
  /** Centred on zero. */
  readonly diverging?: boolean;
  /** Never a root or a logarithm. */
  readonly linear?: boolean;
}

/** Ticks at 1, 2 and 5 times a power of ten, or at the powers alone where those would crowd. */
function logTicks([low, high]: readonly number[]): number[] {
  const [first, decades] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high / low)) + 1];
  const steps = decades > 4 ? [1] : [1, 2, 5];
  return Array.from({ length: decades }, (_, k) => k)
    .filter((k) => k % Math.ceil(decades / 7) === 0)
    .flatMap((k) => steps.map((step) => Number(`${step}e${first + k}`)))
    .filter((tick) => tick >= low && tick <= high);
}

// Plot's own log scale hides the labels of some ticks. A power this small is as good as a logarithm.
const LOGARITHMIC = 1e-6;

/** Where a value lies between two others, on a power scale. */
export const shareOf = (value: number, [low, high]: readonly number[], exponent: number): number =>
  exponent === 1
    ? (value - low) / (high - low)
    : (Math.max(value, 0) ** exponent - low ** exponent) / (high ** exponent - low ** exponent);

/** 1, unless most values would crowd at the low end: then the root or logarithm that best centres the median. */
export function exponentFor(domain: readonly number[], median: number): number {
  const [low, high] = domain;
  if (!(low >= 0 && high > 5 * low && shareOf(median, domain, 1) < 0.22)) return 1;
  const offCentre = (exponent: number): number => Math.abs(shareOf(median, domain, exponent) - 0.5);
  return low > 0 && high > 10 * low && offCentre(LOGARITHMIC) < offCentre(0.5) ? LOGARITHMIC : 0.5;
}

export function powerScale(domain: readonly number[], exponent: number): ScaleOptions {
  if (exponent === 1) return { domain };
  const roots = logTicks([Math.max(domain[0], domain[1] / 25), domain[1]]);
  return { domain, type: "pow", exponent, ticks: exponent === LOGARITHMIC ? logTicks(domain) : roots };
}

/** A colour ramp over the central 99% of the values, so that an outlier does not flatten the map. */
export function rampColoring(
  values: Float64Array,
  { scheme, range, diverging, linear }: RampOptions,
): Coloring {
  const sorted = sortedSample(values);
  const central = [quantile(sorted, 0.005), quantile(sorted, 0.995)];
  const [least, greatest] = central[0] < central[1] ? central : extent(values);
  const reach = Math.max(-least, greatest);
  const domain = padded(diverging ? [-reach, reach] : [least, greatest], 0);
  const exponent = linear ? 1 : exponentFor(domain, quantile(sorted, 0.5));
  const palette = rampPalette(scheme, range);
  const pixels = Uint8Array.from({ length: STEPS }, (_, step) => FIRST_COLOR + step);
  const legend = draw("Colour scale", {
    height: 36,
    marginTop: 4,
    marginBottom: 22,
    marginLeft: 100,
    marginRight: 100,
    x: { ...axis(), ticks: 4, ...powerScale(domain, exponent) },
    marks: [imageMark({ width: STEPS, height: 1, pixels, palette: channelsOf(palette) }, true)],
  });
  return {
    palette,
    legend,
    describe: (value) => formatNumber(value, 4),
    indexOf: (value) => (Number.isNaN(value) ? UNKNOWN : rampIndex(shareOf(value, domain, exponent))),
  };
}

export const CATEGORIES = [
  "#4269d0",
  "#efb118",
  "#ff725c",
  "#6cc5b0",
  "#3ca951",
  "#ff8ab7",
  "#a463f2",
  "#97bbf5",
  "#9c6b4e",
  "#1c3557",
  "#b3c421",
  "#b0205a",
];
const OTHER = "#8d949c";

/** The indices of the commonest classes, in the labels' order. */
export function commonest(values: Float64Array, classes: number, most: number): number[] {
  const counts = new Array<number>(classes).fill(0);
  for (const value of values) if (!Number.isNaN(value)) counts[value]++;
  return [...counts.keys()]
    .sort((a, b) => counts[b] - counts[a])
    .slice(0, most)
    .sort((a, b) => a - b);
}

export function classColoring(
  values: Float64Array,
  labels: readonly string[],
  colors = CATEGORIES,
): Coloring {
  const shown = commonest(values, labels.length, colors.length);
  const places = labels.map(
    (_, label) => FIRST_COLOR + (shown.includes(label) ? shown.indexOf(label) : colors.length),
  );
  const swatch = (color: string, text: string): Content =>
    html`<span><i style="background:${color}"></i>${shorten(text)}</span>`;
  const others = labels.length > shown.length && swatch(OTHER, `${labels.length - shown.length} others`);
  return {
    palette: [...RESERVED, ...colors, OTHER],
    indexOf: (value) => places[value] ?? UNKNOWN,
    describe: (value) => labels[value] ?? "–",
    legend: html`<p class="swatches">${shown.map((label, k) => swatch(colors[k], labels[label]))}${others}</p>`,
  };
}
