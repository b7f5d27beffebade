import { dot, gridX, ruleX, ruleY } from "@observablehq/plot";
import { type Markup, printable } from "../html.js";
import { shorten } from "../numbers.js";
import { ACCENT, axis, draw, INK } from "./draw.js";

export interface Interval {
  readonly label: string;
  readonly value: number;
  readonly lower: number;
  readonly upper: number;
}

/** In pixels. */
const LINE_HEIGHT = 18;

/** One line for each interval, in the order given. */
export function intervalChart(label: string, intervals: readonly Interval[]): Markup {
  const y = (_: Interval, k: number): number => k;
  return draw("Estimates with intervals", {
    height: 50 + LINE_HEIGHT * Math.max(intervals.length, 3),
    marginTop: 6,
    marginLeft: 120,
    x: { ...axis(label), nice: true },
    y: {
      type: "point",
      label: null,
      domain: [...intervals.keys()],
      tickFormat: (k: number) => shorten(printable(intervals[k].label), 16),
    },
    marks: [
      gridX({ ticks: 5 }),
      ruleX([0], { stroke: INK, strokeOpacity: 0.4 }),
      ruleY(intervals, { y, x1: "lower", x2: "upper", stroke: ACCENT, strokeOpacity: 0.5, strokeWidth: 2 }),
      dot(intervals, { y, x: "value", r: 3.5, fill: ACCENT }),
    ],
  });
}
