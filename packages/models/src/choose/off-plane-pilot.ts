import {
  type CovarianceEstimate,
  type CovarianceEstimator,
  covarianceEstimator,
  type MaternKernel,
  type MaternOrder,
} from "@graph-matern/euclidean";
import { type Points, selectPoints } from "@graph-matern/graphs";
import { dot } from "@graph-matern/sparse-linalg";
import type { PointSites } from "../data/dataset.js";
import { columnUnits, hasManyColumns, typicalDistance } from "../metric/units.js";
import { euclideanPointsOf } from "../terms/euclidean.js";
import { type SearchProblem, STRONG, TIE } from "./model-search.js";
import { type WorkingValues, workingValues } from "./off-plane-values.js";

// A pilot learns the ranges from a Gaussian stand-in for the target, by Vecchia's likelihood of those values. It
// costs about a second at any size, so it makes the choices that would be dear to make by fits of the model.

/** The share of the target's sd at which the noise starts. */
const NOISE_SHARE = 0.3;
/** The neighbours are found again when one range has changed by this factor against another. */
const STALE_METRIC = 1.5;
const MOST_METRICS = 3;
/** A second field starts with ranges this many times the first one's. */
const NESTED_RATIO = 10;

const FIRST_ORDER: MaternOrder = 1.5;

export class Pilot {
  readonly #points: Points;
  readonly #working: WorkingValues;
  readonly #run: SearchProblem["run"];
  readonly #terms: number | undefined;
  #metric: Pick<MaternKernel, "ranges" | "groups">;
  #estimate: CovarianceEstimator;

  /** `points` are those of all rows, and `metric` is where the ranges start. */
  constructor(
    problem: SearchProblem,
    points: Points,
    metric: Pick<MaternKernel, "ranges" | "groups">,
    terms?: number,
  ) {
    this.#terms = terms;
    this.#working = workingValues(problem);
    this.#points = selectPoints(points, this.#working.rows);
    this.#run = problem.run;
    this.#metric = metric;
    this.#estimate = this.#estimator();
  }

  #estimator(): CovarianceEstimator {
    return covarianceEstimator(this.#points, this.#working.values, {
      ...this.#run,
      metric: this.#metric,
      terms: this.#terms,
    });
  }

  /** Whether its sds and noise are those of the model. */
  get isOnScale(): boolean {
    return this.#working.isOnScale;
  }

  /** One field, from the ranges of the starting metric. */
  first(): CovarianceEstimate {
    const { values } = this.#working;
    const sd = Math.sqrt(dot(values, values) / values.length) || 1;
    return this.#estimate({
      kernels: [{ ...this.#metric, order: FIRST_ORDER, sd }],
      noise: NOISE_SHARE * sd,
    });
  }

  /** Learns the ranges of `kernel`, and again with new neighbours while the metric changes. */
  settle(kernel: MaternKernel, noise: number): CovarianceEstimate {
    let estimate = this.#estimate({ kernels: [kernel], noise });
    for (let round = 1; round < MOST_METRICS; round++) {
      const { ranges, groups } = estimate.kernels[0];
      const changes = groups.map((group, c) => ranges[group] / this.#metric.ranges[this.#metric.groups[c]]);
      if (Math.max(...changes) < STALE_METRIC * Math.min(...changes)) break;
      this.#metric = { ranges, groups };
      this.#estimate = this.#estimator();
      estimate = this.#estimate(estimate);
    }
    return estimate;
  }

  /** The same model under the present neighbours, so that its likelihood compares with later ones. */
  refined(given: CovarianceEstimate): CovarianceEstimate {
    return this.#estimate(given);
  }

  /** The best order for an estimate of order 3/2. */
  withBestOrder(given: CovarianceEstimate): CovarianceEstimate {
    for (const order of [0.5, 2.5] as const) {
      const other = this.#estimate({ ...given, kernels: [{ ...given.kernels[0], order }] });
      if (other.logLikelihood > given.logLikelihood + TIE) return other;
    }
    return given;
  }

  #split({ kernels: [kernel], noise }: CovarianceEstimate, order: MaternOrder): CovarianceEstimate {
    const part = (stretch: number): MaternKernel => ({
      ...kernel,
      order,
      sd: kernel.sd / Math.SQRT2,
      ranges: kernel.ranges.map((range) => stretch * range),
    });
    return this.#estimate({ kernels: [part(NESTED_RATIO ** -0.5), part(NESTED_RATIO ** 0.5)], noise });
  }

  /** With a second field of longer ranges, if that earns its parameters. */
  nested(given: CovarianceEstimate): CovarianceEstimate | undefined {
    const [{ order, ranges }] = given.kernels;
    let sum = this.#split(given, order);
    if (order === 0.5) {
      // Two smooth fields of different ranges pass for one rough field.
      const smooth = this.#split(given, 1.5);
      if (smooth.logLikelihood > sum.logLikelihood + STRONG) sum = smooth;
    }
    return sum.logLikelihood > given.logLikelihood + STRONG + ranges.length + 1 ? sum : undefined;
  }
}

/** What a pilot says of the columns of a table. */
export interface Metric {
  readonly pilot: Pilot;
  readonly units: number[];
  /** One range for all columns, in their `units`. */
  readonly tied: CovarianceEstimate;
  /** A range for each column, in its `units`. Absent where there are too many columns, or only one. */
  readonly free?: CovarianceEstimate;
}

export function learnMetric(problem: SearchProblem): Metric {
  const sites = problem.dataset.sites as PointSites;
  const units = columnUnits(sites);
  const points = euclideanPointsOf(sites, undefined, { units });
  const pilot = new Pilot(problem, points, {
    ranges: [typicalDistance(sites, units)],
    groups: units.map(() => 0),
  });
  const tied = pilot.first();
  if (hasManyColumns(sites) || sites.dimension === 1) return { pilot, units, tied };
  const [kernel] = tied.kernels;
  const each = { ...kernel, ranges: units.map(() => kernel.ranges[0]), groups: units.map((_, c) => c) };
  return { pilot, units, tied, free: pilot.settle(each, tied.noise) };
}
