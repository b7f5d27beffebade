import type { PointSites } from "../data/dataset.js";
import { hasManyColumns } from "../metric/units.js";
import { type ModelSearch, type SearchProblem, TIE } from "./model-search.js";
import { firstEuclidean, refineEuclidean } from "./off-plane-euclidean.js";
import { tryGraphs, tryLearnedMetric } from "./off-plane-graphs.js";
import { tryEuclideanGuess } from "./off-plane-large.js";
import { learnMetric } from "./off-plane-pilot.js";
import { searchOnGraph } from "./on-graph.js";
import type { Scope } from "./scope.js";

/** Fewer observations than these say nothing of a metric. */
const FEWEST = { numbers: 10, labels: 30 };
/** A tree finds neighbours among this many columns. Among more, all pairs are compared: at most this many operations. */
const FEW_COLUMNS = 8;
const MOST_OPERATIONS = 2e10;
/** Each class has a field of its own, so a Euclidean one is offered to at most this many labels. */
const MOST_LABELS = 1500;

function learnsMetric({ dataset }: SearchProblem, { observed, isLabels }: Scope): boolean {
  const sites = dataset.sites as PointSites;
  if (isLabels) return observed >= FEWEST.labels && observed <= MOST_LABELS && !hasManyColumns(sites);
  return (
    observed >= FEWEST.numbers &&
    (sites.dimension <= FEW_COLUMNS || observed ** 2 * sites.dimension <= MOST_OPERATIONS)
  );
}

/** Whether nothing that was asked for needs a graph. */
export function mayBeEuclidean({ dataset, settings }: SearchProblem, { isOpen }: Scope): boolean {
  const { graph, kernel, laplacian, dimension, nonstationary = "none" } = settings;
  const asked = [graph, kernel, laplacian, dimension, dataset.boundary];
  return (
    isOpen &&
    nonstationary === "none" &&
    !dataset.varying?.length &&
    asked.every((value) => value === undefined)
  );
}

/** For three or more coordinates, or features, where the settings leave the metric open. */
export async function searchOffPlane(search: ModelSearch, scope: Scope): Promise<void> {
  const { problem } = search;
  if (problem.dataset.time || !learnsMetric(problem, scope)) return searchOnGraph(search, scope);
  const metric = learnMetric(problem);
  if (!mayBeEuclidean(problem, scope)) return tryLearnedMetric(search, scope, metric);

  const proposal = firstEuclidean(metric, scope, scope.guess);
  if (scope.isLabels) {
    // Unlabelled rows show the clusters to a graph, so that comes first.
    await searchOnGraph(search, scope);
    const first = await search.fit(proposal);
    search.consider(first, TIE);
    if (first) await refineEuclidean(search, scope, metric, first);
    return;
  }
  await tryEuclideanGuess(search, scope, proposal);
  if (!search.hasModel) return searchOnGraph(search, scope);
  await refineEuclidean(search, scope, metric, search.best);
  await tryGraphs(search, scope, metric);
}
