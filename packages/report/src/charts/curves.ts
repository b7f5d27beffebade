import { areaY, dot, gridY, line, lineY, ruleY } from "@observablehq/plot";
import type { Layout, Trace } from "../content.js";
import type { Markup } from "../html.js";
import { CATEGORIES } from "./colors.js";
import { ACCENT, axis, draw, INK } from "./draw.js";

const MOST_POINTS = 600;

/** At most `most` of the items, evenly spaced, with the first and the last. */
export function thinned<T>(items: ArrayLike<T>, most: number): T[] {
  const length = Math.min(items.length, most);
  return Array.from(
    { length },
    (_, k) => items[Math.round((k * (items.length - 1)) / Math.max(1, length - 1))],
  );
}

export interface Curve {
  readonly label: string;
  readonly values: Float64Array;
  readonly band?: readonly [Float64Array, Float64Array];
  readonly observed?: Float64Array;
  /** Draws a line at zero. */
  readonly zero?: boolean;
}

const DAY = 86_400_000;

/** Draws values along a line of points. With `isDate`, they are days since 1970-01-01. */
export function curvesAlong(
  { x, axisNames }: Pick<Layout, "x" | "axisNames">,
  isDate = false,
): (curve: Curve) => Markup {
  const order = Int32Array.from(x.keys())
    .filter((row) => Number.isFinite(x[row]))
    .sort((a, b) => x[a] - x[b]);
  const known = (values: Float64Array): number[] =>
    thinned(
      order.filter((row) => !Number.isNaN(values[row])),
      MOST_POINTS,
    );
  const at =
    (values: Float64Array) =>
    (row: number): number =>
      values[row];
  const place = isDate ? (row: number): Date => new Date(x[row] * DAY) : at(x);
  const xAxis = axis(axisNames?.[0]);
  return ({ label, values, band, observed, zero }) => {
    const rows = known(values);
    return draw("Curve", {
      height: 300,
      x: isDate ? { type: "utc", label: null, ticks: 5 } : xAxis,
      y: { ...axis(label), nice: true },
      marks: [
        gridY({ ticks: 5 }),
        zero ? ruleY([0], { stroke: INK, strokeOpacity: 0.4 }) : undefined,
        band && areaY(rows, { x: place, y1: at(band[0]), y2: at(band[1]), fill: ACCENT, fillOpacity: 0.16 }),
        observed && dot(known(observed), { x: place, y: at(observed), r: 2, fill: INK, fillOpacity: 0.6 }),
        line(rows, { x: place, y: at(values), stroke: ACCENT, strokeWidth: 1.8 }),
      ],
    });
  };
}

export function traceChart({ chains }: Trace): Markup {
  const marks = chains.slice(0, 8).map((draws, chain) =>
    lineY(
      thinned(
        Int32Array.from({ length: draws.length }, (_, k) => k),
        300,
      ),
      {
        x: (k) => k + 1,
        y: (k) => draws[k],
        stroke: CATEGORIES[chain],
        strokeWidth: 0.9,
        strokeOpacity: 0.85,
      },
    ),
  );
  return draw("Trace", {
    height: 170,
    marginTop: 10,
    x: axis("draw"),
    y: { ...axis(), ticks: 4 },
    marks: [gridY({ ticks: 4 }), marks],
  });
}
