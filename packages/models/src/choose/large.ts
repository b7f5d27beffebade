import type { RunOptions } from "@graph-matern/core";
import { GraphMaternError } from "@graph-matern/core";
import { cartesianPoints } from "@graph-matern/graphs";
import type { Posterior } from "@graph-matern/inference";
import { average } from "../data/arrays.js";
import type { Dataset, PointSites } from "../data/dataset.js";
import { knownRows, requireTarget } from "../data/dataset.js";
import { selectDataset } from "../data/select.js";
import { pointsOf } from "../domain/layout.js";
import { fieldVariogram } from "../fields/variogram.js";
import type { DraftStructure } from "../structure/structure.js";
import { learnAnisotropy } from "./anisotropy.js";
import type { FittedModel, SearchProblem } from "./model-search.js";
import { ModelSearch, TIE } from "./model-search.js";
import { without } from "./moves.js";
import type { Sample } from "./sample.js";
import { SAMPLE_ROWS, sampleRows } from "./sample.js";
import { scaleForAll } from "./scale.js";
import type { Scope, StepLimits, Strategy } from "./scope.js";
import { affords } from "./scope.js";
import { FEWEST_MODES, MOST_BASIS_ENTRIES } from "./spread.js";

/** From this many rows on, a search on a sample and one fit of all rows are cheaper than a search on all. */
const FEWEST_ROWS = 2.5 * SAMPLE_ROWS;
/** The posterior then varies little within a triangle, and more nodes lower its error by less than a per cent. */
const NODES_PER_DEGREE_OF_FREEDOM = 4;
/** Where observations are few, the mesh must still follow the field between them: nodes for each squared range. */
const NODES_PER_SQUARED_RANGE = 200;
/** A mesh of this many nodes is fitted in seconds, so nothing is gained below it. */
const FEWEST_NODES = 40_000;
/** Rows between nodes cost more than rows on them, so the nodes must be at most this share of the rows. */
const LARGEST_SHARE = 0.7;

/** One more step for the anisotropy on all rows about doubles the time. */
const REFINED_ANISOTROPY: StepLimits = { observed: FEWEST_ROWS, work: 400_000 };

export const isLarge = ({ rowCount }: Dataset): boolean => rowCount >= FEWEST_ROWS;

/** The mean share of an observation's own value in its fitted one. Times the observations, the effective degrees of freedom. */
function meanLeverage({ posterior }: FittedModel, { rows, inner }: Sample): number {
  const { sd, leaveOneOut } =
    "byClass" in posterior ? (posterior.byClass.find(Boolean) as Posterior) : posterior;
  const leverages = Array.from(leaveOneOut.rows).flatMap((row, j) =>
    inner.has(rows[row]) ? [1 - (sd[row] / leaveOneOut.sd[j]) ** 2] : [],
  );
  return average(leverages);
}

/** The area of the rows' bounding box, over the square of the shortest range. */
function squaredRanges({ model, posterior }: FittedModel, sites: PointSites, run: RunOptions): number {
  const { range } = fieldVariogram(model.prior.fields[0], posterior.fields[0], model.domain, run);
  const { coordinates, dimension } = cartesianPoints(pointsOf(sites));
  const sides = Array.from({ length: dimension }, (_, axis) => {
    let low = Number.POSITIVE_INFINITY;
    let high = Number.NEGATIVE_INFINITY;
    for (let p = axis; p < coordinates.length; p += dimension) {
      low = Math.min(low, coordinates[p]);
      high = Math.max(high, coordinates[p]);
    }
    return high - low;
  }).sort((a, b) => b - a);
  return range ? (sides[0] * sides[1]) / range ** 2 : Number.POSITIVE_INFINITY;
}

/** The sample's best model, on a mesh as fine as the range and the noise call for. */
function scaledUp(
  best: FittedModel,
  sample: Sample,
  { dataset, settings, run }: SearchProblem,
  { observed }: Scope,
): DraftStructure {
  const { structure } = best.model;
  if (structure.graph.kind !== "mesh" || structure.fields.length === 0) return structure;
  const wanted = Math.max(
    FEWEST_NODES,
    NODES_PER_DEGREE_OF_FREEDOM * observed * meanLeverage(best, sample),
    NODES_PER_SQUARED_RANGE * squaredRanges(best, dataset.sites as PointSites, run),
  );
  // Two digits, so that rounding on another machine builds the same mesh.
  const maxNodes = wanted < LARGEST_SHARE * dataset.rowCount ? Number(wanted.toPrecision(2)) : undefined;
  const mostModes = Math.max(FEWEST_MODES, Math.floor(MOST_BASIS_ENTRIES / (maxNodes ?? dataset.rowCount)));
  return {
    ...structure,
    graph: { ...structure.graph, maxNodes },
    fields: structure.fields.map((field) =>
      field.modes && !settings.fieldModes ? { ...field, modes: Math.min(field.modes, mostModes) } : field,
    ),
  };
}

/** The sample's search, or nothing where the sample lacks what the model needs, such as a rare class or category. */
async function searchSample(
  problem: SearchProblem,
  scope: Scope,
  { rows }: Sample,
  strategy: Strategy,
): Promise<ModelSearch | undefined> {
  const dataset = selectDataset(problem.dataset as Dataset & { sites: PointSites }, rows);
  const search = new ModelSearch({ ...problem, dataset });
  try {
    await strategy(search, { ...scope, observed: rows.length, isSample: true });
    return search.hasModel ? search : undefined;
  } catch (error) {
    // A fault of the whole table shows again there, with the right row.
    if (error instanceof GraphMaternError) return undefined;
    throw error;
  }
}

/** Follows `strategy` on a sample of the rows, and fits only its best model to all of them. */
export function onSample(strategy: Strategy): Strategy {
  return async (search, scope) => {
    const { dataset, run } = search.problem;
    const sample = sampleRows(dataset.sites as PointSites, knownRows(requireTarget(dataset).values), run);
    const trial = await searchSample(search.problem, scope, sample, strategy);
    if (trial) {
      const scale = scaleForAll(trial.best.model.structure.scale, search.problem);
      const structure = { ...scaledUp(trial.best, sample, search.problem, scope), scale };
      const start = without(trial.best.posterior.hyperparameters, /Mode/);
      await search.propose({ structure, start }, TIE);
    }
    if (trial && search.hasModel) {
      // A few patches can be stretched otherwise than the whole.
      if (search.best.model.structure.anisotropy && affords(search, scope, REFINED_ANISOTROPY)) {
        search.consider(await learnAnisotropy(search, 1), TIE);
      }
      return search.adoptCandidates(trial);
    }
    await strategy(search, scope);
  };
}
