import { selectRows } from "@graph-matern/sparse-linalg";
import { knotsOf } from "@graph-matern/terms";
import { joinArrays } from "../data/arrays.js";
import { type Dataset, knownRows } from "../data/dataset.js";
import { timeColumn } from "./columns.js";

export interface TimeKnots {
  /** Those that the observed rows need. */
  readonly observed: Float64Array;
  /** With more for the rows at other times. */
  readonly all: Float64Array;
  /** Whether observed times lie between knots. */
  readonly isShared: boolean;
  /** The distinct times that have no knot of their own. */
  readonly interpolated: number;
}

/** Times without observations get as many knots as the others have, or else this many. */
const ADDED_KNOTS = 64;

export function observedTimes(dataset: Dataset): Float64Array {
  const { values } = timeColumn(dataset);
  return dataset.target ? selectRows(values, knownRows(dataset.target.values)) : values;
}

/** Adds knots for other times; where times share the knots, only for those before the first and after the last. */
export function withKnotsFor(times: Float64Array, knots: Float64Array, isShared: boolean): Float64Array {
  const taken = new Set(knots);
  const isOutside = (time: number): boolean => time < knots[0] || time > knots[knots.length - 1];
  const others = times.filter((time) => (isShared ? isOutside(time) : !taken.has(time)));
  const added = knotsOf(others, isShared ? knots.length : Math.max(knots.length, ADDED_KNOTS));
  return knotsOf(joinArrays([knots, added]));
}

/** At most `count` knots for the observed times. */
export function timeKnots(dataset: Dataset, count?: number): TimeKnots {
  const times = knotsOf(timeColumn(dataset).values);
  const distinct = knotsOf(observedTimes(dataset));
  const observed = knotsOf(distinct, count);
  const isShared = observed.length < distinct.length;
  const all = withKnotsFor(times, observed, isShared);
  return { observed, all, isShared, interpolated: times.length - all.length };
}
