import type { CovarianceEstimate } from "@graph-matern/euclidean";
import { cartesianPoints } from "@graph-matern/graphs";
import type { PointSites } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";
import { typicalDistance } from "../metric/units.js";
import { rangeGroups } from "../terms/euclidean.js";
import { type ModelSearch, type SearchProblem, STRONG, TIE } from "./model-search.js";
import { mayBeEuclidean } from "./off-plane.js";
import { euclideanProposal } from "./off-plane-euclidean.js";
import { Pilot } from "./off-plane-pilot.js";
import type { Scope, Strategy } from "./scope.js";

/** Beyond this many observations, times their effort, a mesh is much the faster and about as good. */
const MOST_OBSERVED = 8000;
const FEWEST_OBSERVED = 10;
/** Fewer observations cannot tell two structures apart. */
const FEWEST_NESTED = 200;
/** Each row without a value is kriged by itself, which on more rows than this takes longer than the search. */
const MOST_ROWS = 200_000;
/** Terms of the pilot's likelihood: enough to choose the order, and the fit learns the rest. */
const PILOT_TERMS = 1500;

/** One range; or in the plane one for each axis, if the data insist, as they do on a section by distance and depth. */
function singleEstimate(pilot: Pilot, { kind }: PointSites): CovarianceEstimate {
  const tied = pilot.withBestOrder(pilot.first());
  if (kind === "lonlat") return tied;
  const [kernel] = tied.kernels;
  const free = pilot.settle(
    { ...kernel, ranges: [kernel.ranges[0], kernel.ranges[0]], groups: [0, 1] },
    tied.noise,
  );
  return free.logLikelihood > pilot.refined(tied).logLikelihood + STRONG ? free : tied;
}

function isOffered(problem: SearchProblem, scope: Scope): boolean {
  const { observed, effort, isLabels } = scope;
  const { rowCount, time } = problem.dataset;
  const isSmall = observed >= FEWEST_OBSERVED && observed * effort <= MOST_OBSERVED && rowCount <= MOST_ROWS;
  return isSmall && !isLabels && !time && mayBeEuclidean(problem, scope);
}

async function tryEuclidean(search: ModelSearch, scope: Scope): Promise<void> {
  const sites = search.problem.dataset.sites as PointSites;
  const points = pointsOf(sites);
  const space = cartesianPoints(points);
  const range = typicalDistance({ ...sites, dimension: space.dimension, values: space.coordinates });
  const pilot = new Pilot(
    search.problem,
    points,
    { ranges: [range], groups: rangeGroups(points, 1, {}) },
    PILOT_TERMS,
  );
  const single = singleEstimate(pilot, sites);
  const estimate = (scope.observed >= FEWEST_NESTED && pilot.nested(pilot.refined(single))) || single;
  await search.propose(euclideanProposal(search.best.model.structure, pilot, estimate, {}), TIE);
}

/** Sets kriging's own field against the best model on a mesh. It can be rougher than any that a mesh tries. */
export function withEuclidean(onMesh: Strategy): Strategy {
  return async (search, scope) => {
    await onMesh(search, scope);
    if (isOffered(search.problem, scope)) await tryEuclidean(search, scope);
  };
}
