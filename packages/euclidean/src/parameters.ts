import { type Hyperparameters, type Parameter, parameter } from "@graph-matern/components";
import type { Hyperprior } from "@graph-matern/core";
import type { MaternKernel } from "./kernel.js";
import { valuesOf, withValues } from "./kernel-sum.js";
import { type EuclideanOptions, structuresOf } from "./options.js";

/** A step towards shorter ranges, which condition the covariance better. */
const RETREAT = -1;

const named = (word: string, { name = "field" }: EuclideanOptions): string =>
  name === "field" ? word : `${word}.${name}`;

/** In the order of `valuesOf`. */
export function parameterNames(options: EuclideanOptions): string[] {
  const { ranges, labels, long } = options;
  const own = [
    ...ranges.map((_, g) => (ranges.length === 1 ? "range" : `range.${labels?.[g] ?? g + 1}`)),
    "sd",
  ];
  return [...own, ...(long ? own.map((word) => `${word}.long`) : [])].map((word) => named(word, options));
}

/** In more dimensions than this, the amplitude of the SPDE would leave the range of doubles. */
const MOST_DIMENSIONS = 100;

/** The variance of the SPDE's solution is a² Γ(ν) / Γ(ν + m/2) (4π)^(m/2), and ν is half an odd number. */
function amplitudeOf(sd: number, order: number, dimension: number): number {
  let ratio = 1;
  for (let x = order; x + 1 <= order + dimension / 2; x++) ratio *= x;
  if (dimension % 2) {
    // What is left is Γ(x + ½) / Γ(x) at x = ν + (m − 1)/2, which is 1/√π at ½.
    ratio /= Math.sqrt(Math.PI);
    for (let x = 0.5; x < order + (dimension - 1) / 2; x++) ratio *= (x + 0.5) / x;
  }
  return sd * Math.sqrt(ratio) * (4 * Math.PI) ** (dimension / 4);
}

/** Also what the first structure is as the solution of an SPDE in this dimension, at the mean of its log ranges. */
export function reported(
  kernels: readonly MaternKernel[],
  options: EuclideanOptions,
  columns: number,
): Hyperparameters {
  const dimension = Math.min(columns, MOST_DIMENSIONS);
  const names = parameterNames(options);
  const [{ order, ranges, groups, sd }] = kernels;
  const logRange = groups.reduce((sum, group) => sum + Math.log(ranges[group]), 0) / groups.length;
  return {
    ...Object.fromEntries(valuesOf(kernels).map((value, k) => [names[k], value])),
    [named("tau", options)]: 8 * order * Math.exp(-2 * logRange),
    [named("kappa", options)]: 1,
    [named("amplitude", options)]: amplitudeOf(sd, order, dimension),
    [named("smoothness", options)]: order + dimension / 2,
  };
}

export interface BoundParameters {
  readonly parameters: readonly Parameter[];
  /** For each of them, its place in `valuesOf`. */
  readonly learned: readonly number[];
  kernelsAt(point: Float64Array): MaternKernel[];
}

export function bindParameters(
  start: readonly MaternKernel[],
  options: EuclideanOptions,
  scale: Hyperprior,
): BoundParameters {
  const names = parameterNames(options);
  const values = structuresOf(options).flatMap(({ ranges, amplitude = scale }) => [...ranges, amplitude]);
  const learned = values.flatMap((value, k) => (typeof value === "number" ? [] : [k]));
  return {
    parameters: learned.map((k) => ({
      ...parameter(names[k], "log", values[k] as Hyperprior),
      retreat: names[k].startsWith("range") ? RETREAT : undefined,
    })),
    learned,
    kernelsAt: (point) =>
      withValues(
        start,
        values.map((value, k) => (typeof value === "number" ? value : Math.exp(point[learned.indexOf(k)]))),
      ),
  };
}
