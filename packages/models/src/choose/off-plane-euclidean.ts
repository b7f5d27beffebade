import type { CovarianceEstimate, MaternOrder } from "@graph-matern/euclidean";
import type { DraftStructure } from "../structure/structure.js";
import { type EuclideanSpace, type EuclideanTerm, euclideanStart } from "../terms/euclidean.js";
import { type FittedModel, type ModelSearch, type Proposal, STRONG, TIE } from "./model-search.js";
import type { Metric, Pilot } from "./off-plane-pilot.js";
import type { Scope } from "./scope.js";

/** Up to this many observations, times their effort, fits of the model are cheap enough to choose by. */
const MOST_COMPARED = 600;
/** The prior sd of a log range. It leaves room for a column that has no effect. */
export const RANGE_SPREAD = 1.5;
/** Fewer observations cannot tell two fields apart. */
const FEWEST_NESTED = 100;
const MOST_NESTED_COLUMNS = 6;

export const NO_GRAPH = {
  graph: { kind: "none" },
  kernel: undefined,
  laplacian: { name: "unnormalized" },
  anisotropy: undefined,
  scales: undefined,
  fields: [],
} as const;

const isCompared = ({ observed, effort }: Scope): boolean => observed * effort <= MOST_COMPARED;

export const euclideanTerms = ({ terms = [] }: DraftStructure): EuclideanTerm[] =>
  terms.filter((term): term is EuclideanTerm => term.kind === "euclidean");

/** How a pilot's ranges become a term's. */
export interface Reading extends EuclideanSpace {
  /** What each of the pilot's ranges is multiplied by. */
  readonly factors?: readonly number[];
  /** The medians of the hyperpriors, in the pilot's units. Default: its estimates. */
  readonly medians?: readonly number[];
}

/** `base` with the estimate's fields in place of its graph and of its own Euclidean fields. */
export function euclideanProposal(
  base: DraftStructure,
  pilot: Pilot,
  estimate: CovarianceEstimate,
  reading: Reading,
): Proposal {
  const { factors, medians, ...space } = reading;
  const converted = (ranges: readonly number[]): number[] =>
    ranges.map((range, g) => range * (factors?.[g] ?? 1));
  const [first, long] = estimate.kernels.map(({ order, ranges }) => ({
    order,
    ranges: converted(medians ?? ranges),
  }));
  const term: EuclideanTerm = {
    kind: "euclidean",
    name: "field",
    ...first,
    long,
    spread: RANGE_SPREAD,
    ...space,
  };
  const structures = estimate.kernels.map(({ ranges, sd }) => ({
    ranges: converted(ranges),
    sd: pilot.isOnScale ? sd : undefined,
  }));
  const start = { ...euclideanStart(term, structures), ...(pilot.isOnScale && { noise: estimate.noise }) };
  const others = base.terms?.filter(({ kind }) => kind !== "euclidean") ?? [];
  return { structure: { ...base, ...NO_GRAPH, terms: [term, ...others] }, start };
}

/** The fitted model's first Euclidean field with another order. */
function withOrder({ model: { structure }, posterior }: FittedModel, order: MaternOrder): Proposal {
  const [first] = euclideanTerms(structure);
  const terms = structure.terms?.map((term) => (term === first ? { ...first, order } : term));
  return { structure: { ...structure, terms }, start: posterior.hyperparameters };
}

/** The better of two models, where the second must earn `margin`. Both are offered to the search. */
export function better(
  search: ModelSearch,
  first: FittedModel | undefined,
  second: FittedModel | undefined,
  margin: number,
): FittedModel | undefined {
  search.consider(second, search.hasModel && search.best === first ? margin : TIE);
  if (!(first && second)) return first ?? second;
  return search.scores(second).logMarginal > search.scores(first).logMarginal + margin ? second : first;
}

/** Tries the other orders on a model of order 3/2; the rough one only if the smooth one does not pay. */
async function bestOrder(search: ModelSearch, given: FittedModel): Promise<FittedModel> {
  for (const order of [2.5, 0.5] as const) {
    const best = better(search, given, await search.fit(withOrder(given, order)), 0) as FittedModel;
    if (best !== given) return best;
  }
  return given;
}

function nestedEstimate(
  metric: Metric,
  single: CovarianceEstimate,
  { observed, isLabels }: Scope,
): CovarianceEstimate | undefined {
  const isOpen = observed >= FEWEST_NESTED && !isLabels;
  return isOpen && metric.free && metric.units.length <= MOST_NESTED_COLUMNS
    ? metric.pilot.nested(single)
    : undefined;
}

/** The one Euclidean model to start from: on few observations the plainest, and on many the pilot's choice. */
export function firstEuclidean(metric: Metric, scope: Scope, base: DraftStructure): Proposal {
  const { pilot, units, tied, free } = metric;
  if (isCompared(scope)) return euclideanProposal(base, pilot, tied, { units });
  const single = pilot.withBestOrder(free ?? tied);
  return euclideanProposal(
    base,
    pilot,
    nestedEstimate(metric, single, scope) ?? single,
    free ? { factors: units } : { units },
  );
}

/** From the fit of `firstEuclidean`: a range for each column, then the order, then a second field. */
export async function refineEuclidean(
  search: ModelSearch,
  scope: Scope,
  metric: Metric,
  first: FittedModel,
): Promise<FittedModel> {
  if (!isCompared(scope)) return first;
  const { pilot, units, free } = metric;
  const { structure } = first.model;
  let best = first;
  if (free) {
    const medians = units.map(() => first.posterior.hyperparameters.range);
    const each = await search.fit(euclideanProposal(structure, pilot, free, { factors: units, medians }));
    best = better(search, best, each, 0) as FittedModel;
  }
  best = await bestOrder(search, best);
  const nested = free && nestedEstimate(metric, free, scope);
  if (!nested) return best;
  return better(
    search,
    best,
    await search.fit(euclideanProposal(structure, pilot, nested, { factors: units })),
    STRONG,
  ) as FittedModel;
}
