import type { LatentComponent } from "@graph-matern/components";
import { type Hyperparameter, InputError, logNormal, requireKnownOptions } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { type Laplacian, laplacian, volume } from "@graph-matern/laplacians";
import { maternComponent, maternPrior } from "@graph-matern/matern-prior";
import { type CscMatrix, cscFromTriplets, multiply } from "@graph-matern/sparse-linalg";
import { interpolation, knotsOf, requireFinite, requireKnots } from "./knots.js";

export interface SmoothEffectOptions {
  /** The covariate at each site. */
  readonly values: Float64Array;
  /** Ascending. The effect is linear between them, and constant beyond them. Default: `smoothKnots(values)`. */
  readonly knots?: Float64Array;
  /** Makes it the effect less that at this value. Beside a constant that is the same model, with a level that is known. */
  readonly reference?: number;
  /** The inverse squared length scale, in the covariate's units. Learned when left out, as the amplitude is. */
  readonly tau?: Hyperparameter;
  readonly amplitude?: Hyperparameter;
}

/** Knots that follow the values' ranks, and even ones for where a skewed covariate has few values. */
const RANK_KNOTS = 30;
const EVEN_KNOTS = 16;
/** Knots closer than this share of the range would cost digits and add no detail. */
const LEAST_GAP = 1 / 400;
/** Knots beyond each end, in ranges: a chain's end would flatten the curve and swell its variance. */
const MARGIN = [0.05, 0.12, 0.25, 0.5, 1];
/** A priori the curve turns about once within the range, give or take a factor of 3 in its length scale. */
const LENGTH_SCALES_IN_SPAN = 10;
const TAU_SPREAD = 2.2;

/** The knots of a smooth of these values, with a margin of one range on each side. */
export function smoothKnots(values: Float64Array): Float64Array {
  const ranked = knotsOf(values, RANK_KNOTS);
  const [low] = ranked;
  const range = ranked[ranked.length - 1] - low;
  if (!(range > 0)) {
    throw new InputError("invalid-argument", "A smooth needs a covariate with more than one value.");
  }
  const shares = [
    ...ranked.map((value) => (value - low) / range),
    ...Array.from({ length: EVEN_KNOTS }, (_, k) => k / EVEN_KNOTS),
    ...MARGIN.flatMap((share) => [-share, 1 + share]),
  ];
  const kept: number[] = [];
  for (const share of shares.sort((a, b) => a - b)) {
    if (kept.length === 0 || share - kept[kept.length - 1] >= LEAST_GAP) kept.push(share);
  }
  return Float64Array.from(kept, (share) => low + share * range);
}

/** Linear finite elements on the line. */
function chainLaplacian(knots: Float64Array): Laplacian {
  const size = knots.length;
  const source = Int32Array.from({ length: size - 1 }, (_, k) => k);
  const weight = knots.subarray(1).map((knot, k) => 1 / (knot - knots[k]));
  const graph = edgeGraph({ size, source, target: source.map((k) => k + 1), weight }, { dimension: 1 });
  const volumes = knots.map((_, k) => (knots[Math.min(k + 1, size - 1)] - knots[Math.max(k - 1, 0)]) / 2);
  return laplacian({ ...graph, volumes }, volume());
}

/** Values × knots: the curve at each value, less the curve at the reference. */
function contrasts(knots: Float64Array, values: Float64Array, reference?: number): CscMatrix {
  if (reference === undefined) return interpolation(knots, values);
  const all = Float64Array.from([...values, reference]);
  requireFinite("reference", all.subarray(-1));
  const last = values.length;
  const rowIndex = Array.from({ length: 2 * last }, (_, at) => at >> 1);
  const differences = cscFromTriplets({
    rows: last,
    columns: last + 1,
    rowIndex,
    columnIndex: rowIndex.map((row, at) => (at % 2 ? last : row)),
    values: rowIndex.map((_, at) => (at % 2 ? -1 : 1)),
  });
  return multiply(differences, interpolation(knots, all));
}

/**
 * A nonlinear effect of a covariate: a Matérn field with ν = 3/2 on the chain of its knots, which are its
 * unknowns. Its hyperparameters are `tau.NAME` and `amplitude.NAME`.
 */
export function smoothEffect(name: string, options: SmoothEffectOptions): LatentComponent {
  requireKnownOptions("smoothEffect", options, ["values", "knots", "reference", "tau", "amplitude"]);
  const { values, amplitude } = options;
  requireFinite("values", values);
  const knots = options.knots ?? smoothKnots(values);
  requireKnots(knots);
  if (knots.length < 2) throw new InputError("invalid-argument", "A smooth needs two knots or more.");
  const span = knots[knots.length - 1] - knots[0];
  const tau = options.tau ?? logNormal((LENGTH_SCALES_IN_SPAN / span) ** 2, TAU_SPREAD);
  const projection = contrasts(knots, values, options.reference);
  return maternComponent(
    maternPrior(chainLaplacian(knots), { name, smoothness: 2, tau, amplitude, projection }).fields[0],
  );
}
