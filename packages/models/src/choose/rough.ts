import type { CovarianceEstimate } from "@graph-matern/euclidean";
import { average } from "../data/arrays.js";
import { type PointSites, requireTarget } from "../data/dataset.js";
import { fieldVariogram } from "../fields/variogram.js";
import { isGaussian, linkedValues } from "../response/scale.js";
import { euclideanPointsOf, rangeGroups } from "../terms/euclidean.js";
import { type FittedModel, type ModelSearch, type Proposal, STRONG } from "./model-search.js";
import { mayBeEuclidean } from "./off-plane.js";
import { euclideanProposal } from "./off-plane-euclidean.js";
import { Pilot } from "./off-plane-pilot.js";
import type { Scope } from "./scope.js";
import { leftOutErrors } from "./spread.js";

// A mesh has whole smoothnesses, and is coarse where sites are sparse. The Euclidean field has the orders between, 1/2
// for a rough field and 3/2, and no cells. The evidence alone is a poor judge between the two when the variance is
// uneven, so their leave-one-out errors come first.

/** On fewer observations a mesh is fine enough, and on more the Euclidean field costs several times as much. */
const OBSERVED = { fewest: 500, most: 10_000 };
/** A difference in the errors counts from this many standard errors. */
const SIGNIFICANT = 1;
/** Terms of the pilot's likelihood: enough to choose the order, and the fit learns the rest. */
const PILOT_TERMS = 1500;
/** A mesh that stretches an axis this much, as on a section by distance and depth, may not have gone far enough. */
const STRONG_STRETCH = 3;

/** With a range for each axis, if that earns its parameter. */
function byAxis(pilot: Pilot, tied: CovarianceEstimate): CovarianceEstimate {
  const [kernel] = tied.kernels;
  const free = pilot.settle(
    { ...kernel, ranges: [kernel.ranges[0], kernel.ranges[0]], groups: [0, 1] },
    tied.noise,
  );
  return free.logLikelihood > pilot.refined(tied).logLikelihood + STRONG ? free : tied;
}

/**
 * The Euclidean field whose order and range suit the target on the best model's scale; then, if that is the rough one,
 * the order 3/2. A field between the two often has the greater likelihood as rough, and the better means as smooth.
 */
function pilotProposals({ problem, best }: ModelSearch): Proposal[] {
  const { model, posterior } = best;
  const target = requireTarget(problem.dataset);
  const dataset = {
    ...problem.dataset,
    target: { ...target, values: linkedValues(model.likelihood, target.values) },
  };
  const settings = { ...problem.settings, likelihood: "gaussian", transform: "none" as const };
  const points = euclideanPointsOf(dataset.sites as PointSites, undefined, {});
  const { range = 1 } = fieldVariogram(model.prior.fields[0], posterior.fields[0], model.domain, problem.run);
  const metric = { ranges: [range], groups: rangeGroups(points, 1, {}) };
  const pilot = new Pilot({ ...problem, dataset, settings }, points, metric, PILOT_TERMS);
  const first =
    model.structure.anisotropy && points.metric === "euclidean"
      ? byAxis(pilot, pilot.first())
      : pilot.first();
  const likeliest = pilot.withBestOrder(first);
  const estimates = likeliest.kernels[0].order < first.kernels[0].order ? [likeliest, first] : [likeliest];
  return estimates.map((estimate) => euclideanProposal(model.structure, pilot, estimate, {}));
}

/** How many standard errors the absolute errors of `model` lie under those of `other`. */
function leadOver(model: FittedModel, other: FittedModel): number {
  const others = leftOutErrors(other);
  const gains = leftOutErrors(model).map((error, j) => Math.abs(others[j]) - Math.abs(error));
  const mean = average(gains);
  return mean / Math.sqrt(average(gains.map((gain) => (gain - mean) ** 2)) / gains.length);
}

/** Offers a Euclidean field in place of a mesh's, for numbers with normal noise. Returns whether it was taken. */
export async function tryEuclidean(search: ModelSearch, scope: Scope): Promise<boolean> {
  const { best, problem } = search;
  const isSection = best.model.structure.anisotropy?.some((entry) => entry > STRONG_STRETCH);
  const isSized =
    (scope.observed >= OBSERVED.fewest || isSection) && problem.dataset.rowCount <= OBSERVED.most;
  const isPlain = best.model.structure.fields.every(({ nonstationary }) => nonstationary === "none");
  const isAffordable =
    isSized && scope.effort === 1 && !problem.dataset.time && isGaussian(best.model.likelihood);
  if (!(isAffordable && isPlain && mayBeEuclidean(problem, scope))) return false;
  for (const proposal of pilotProposals(search)) {
    const fitted = await search.fit(proposal);
    if (!fitted?.posterior.converged) continue;
    const lead = leadOver(fitted, best);
    if (
      lead > -SIGNIFICANT &&
      search.consider(fitted, lead > SIGNIFICANT ? Number.NEGATIVE_INFINITY : STRONG)
    )
      return true;
  }
  return false;
}
