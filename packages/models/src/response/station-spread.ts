import { uniquePoints } from "@graph-matern/graphs";
import type { LocalSpread, Residuals } from "./local-spread.js";

// The stations of a network differ in their instruments and their surroundings, and so in how well the others predict
// them. Each has enough residuals for a factor of its own: their mean square, shrunk towards 1.

/** The weight of the model's own variance, against 1 for a residual. */
const SHRINKAGES = [4, 16, 64, 256];
/** Factors from one half of the time must raise the other half's log density by this many nats. */
const LEAST_GAIN = 5;
/** With fewer residuals at each station, on average, those of its neighbours say more. */
const FEWEST_VISITS = 20;

interface Sums {
  readonly squares: Float64Array;
  readonly weights: Float64Array;
}

const factorOf = ({ squares, weights }: Sums, station: number, shrinkage: number): number =>
  (shrinkage + squares[station]) / (shrinkage + weights[station]);

/** The log density of `tested` under the factors from `learned`, less that under none. */
function gain(learned: Sums, tested: Sums, shrinkage: number): number {
  return tested.squares.reduce((sum, squares, station) => {
    const factor = factorOf(learned, station, shrinkage);
    return sum + (squares * (1 - 1 / factor) - tested.weights[station] * Math.log(factor)) / 2;
  }, 0);
}

/** As `learnLocalSpread`, for sites that are observed many times. `times` has one for each residual. */
export function learnStationSpread(
  residuals: Residuals,
  times: Float64Array,
): { local: LocalSpread; leftOut: Float64Array } | undefined {
  const { points, nodeOfRow: stationOf } = uniquePoints(residuals.points);
  if (times.length < FEWEST_VISITS * points.count) return undefined;
  const { squares, weights } = residuals;
  const byStation = (value: (j: number) => number): Float64Array => {
    const sums = new Float64Array(points.count);
    for (let j = 0; j < times.length; j++) sums[stationOf[j]] += value(j);
    return sums;
  };
  const sumsWhere = (isCounted: (j: number) => boolean): Sums => ({
    squares: byStation((j) => (isCounted(j) ? weights[j] * squares[j] : 0)),
    weights: byStation((j) => (isCounted(j) ? weights[j] : 0)),
  });
  const middle = times.toSorted()[times.length >> 1];
  const early = sumsWhere((j) => times[j] < middle);
  const late = sumsWhere((j) => times[j] >= middle);
  const gains = SHRINKAGES.map((shrinkage) => gain(early, late, shrinkage) + gain(late, early, shrinkage));
  const best = Math.max(...gains);
  if (!(best > LEAST_GAIN)) return undefined;

  const shrinkage = SHRINKAGES[gains.indexOf(best)];
  const all = sumsWhere(() => true);
  const visits = byStation(() => 1);
  const factors = visits.map((_, station) => factorOf(all, station, shrinkage));
  const variances = byStation((j) => residuals.variances[j] / visits[stationOf[j]]);
  const leftOut = weights.map(
    (weight, j) =>
      (shrinkage + all.squares[stationOf[j]] - weight * squares[j]) /
      (shrinkage + all.weights[stationOf[j]] - weight),
  );
  return { local: { points, factors, variances, isPerSite: true }, leftOut };
}
