import { buildDomain } from "../domain/domain.js";
import type { DraftStructure } from "../structure/structure.js";
import type { EuclideanTerm } from "../terms/euclidean.js";
import { type FittedModel, type ModelSearch, type Proposal, STRONG, TIE } from "./model-search.js";
import { tryGeometries, tryGuess, trySmoothness } from "./moves.js";
import { better, euclideanTerms } from "./off-plane-euclidean.js";
import type { Metric } from "./off-plane-pilot.js";
import { affords, type Scope, type StepLimits } from "./scope.js";
import { tryVarying } from "./spread.js";

/** More observations than this follow the folds of a sheet by themselves, and a Euclidean field does as well. */
const MOST_OBSERVED = 4000;
const GRAPH: StepLimits = { observed: 10, work: 100_000 };
/** Learned scales within this factor of each other would build much the same graph as the plain ones. */
const SAME_METRIC = 1.5;
/** About what integrating out one learned scale takes off the log marginal likelihood. */
const NATS_PER_SCALE = 1.5;
/** Within this many nats, a graph and a Euclidean field each explain something that the other does not. */
const WITHIN_REACH = 10;

/** `structure` in the pilot's metric, if that is a different one. */
function inLearnedMetric(structure: DraftStructure, { units, free }: Metric): Proposal | undefined {
  const ranges = free?.kernels[0].ranges;
  if (!ranges || Math.max(...ranges) < SAME_METRIC * Math.min(...ranges)) return undefined;
  const scales = units.map((unit, c) => unit * ranges[c]);
  return { structure: { ...structure, scales }, penalty: NATS_PER_SCALE * (units.length - 1) };
}

/** The steps of a search on a graph, in the best model's metric. */
async function refineGraph(search: ModelSearch, scope: Scope): Promise<void> {
  const { scales } = search.best.model.structure;
  const graphs = scope.geometries.graphs.map((geometry) => ({ ...geometry, scales }));
  await tryGeometries(search, { ...scope, geometries: { ...scope.geometries, graphs } });
  await tryVarying(search, scope, "amplitude");
  await trySmoothness(search, scope);
  await tryVarying(search, scope, "tau");
}

/** A search among graphs alone, in the plain metric and in the learned one. */
export async function tryLearnedMetric(search: ModelSearch, scope: Scope, metric: Metric): Promise<void> {
  await tryGuess(search, scope);
  const learned = inLearnedMetric(
    { ...search.best.model.structure, dimension: scope.guess.dimension },
    metric,
  );
  if (learned && affords(search, scope, GRAPH)) await search.propose(learned, TIE);
  await refineGraph(search, scope);
}

/** Nothing where the points fill their space: a graph is then only a coarse form of the Euclidean field. */
async function fitIfThin(
  search: ModelSearch,
  proposal: Proposal,
  columns: number,
): Promise<FittedModel | undefined> {
  const { dataset, registry, run } = search.problem;
  const domain = await buildDomain(dataset, proposal.structure, registry, run);
  return domain.dimension < columns ? search.fit({ ...proposal, domain }) : undefined;
}

/** The graph's field, and beside it the Euclidean one, each with half its variance. */
function sumOf(graph: FittedModel, euclidean: FittedModel): Proposal {
  const [term] = euclideanTerms(euclidean.model.structure);
  const { hyperparameters: own } = euclidean.posterior;
  const ranges = term.ranges.map((_, g) => own[term.ranges.length === 1 ? "range" : `range.${g + 1}`]);
  const second: EuclideanTerm = { ...term, name: "euclidean", ranges, long: undefined };
  const { structure, domain } = graph.model;
  const { hyperparameters } = graph.posterior;
  return {
    structure: { ...structure, terms: [second, ...(structure.terms ?? [])] },
    domain,
    start: {
      ...hyperparameters,
      amplitude: hyperparameters.amplitude / Math.SQRT2,
      "sd.euclidean": own.sd / Math.SQRT2,
    },
    penalty: graph.penalty,
  };
}

/** Sets graphs against the best Euclidean model. They win where the points lie on a sheet, or in clusters. */
export async function tryGraphs(search: ModelSearch, scope: Scope, metric: Metric): Promise<void> {
  if (scope.observed > MOST_OBSERVED || !affords(search, scope, GRAPH)) return;
  const euclidean = search.best;
  const structure = { ...scope.guess, scale: euclidean.model.structure.scale };
  const columns = metric.units.length;
  let graph = await fitIfThin(search, { structure }, columns);
  if (!graph) return;
  search.consider(graph, TIE);
  const learned = inLearnedMetric(structure, metric);
  if (learned) graph = better(search, graph, await fitIfThin(search, learned, columns), TIE) as FittedModel;
  const lead = (model: FittedModel): number =>
    search.scores(model).logMarginal - search.scores(euclidean).logMarginal;
  if (lead(graph) < -WITHIN_REACH) return;
  if (search.best !== euclidean) {
    await refineGraph(search, scope);
    graph = search.best;
  }
  // Where the evidence cannot tell the two apart, their sum predicts better than either, unless it is clearly worse.
  const isClose = lead(graph) < WITHIN_REACH;
  await search.propose(sumOf(graph, euclidean), isClose ? -STRONG : TIE);
}
