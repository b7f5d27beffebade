import type { Dataset } from "../data/dataset.js";
import type { DraftStructure, TermStructure } from "../structure/structure.js";
import { MAIN } from "../terms/field.js";
import { stationsOf } from "../terms/groups.js";
import type { SpaceTimeTerm } from "../terms/over-time.js";
import { requestedTerms, STATION, TREND } from "../terms/requested.js";
import type { SearchProblem } from "./model-search.js";
import type { Scope } from "./scope.js";
import { affordableKnots, meshResolution, type Sampling, samplingOf } from "./time-budget.js";

/** Fewer times or stations than this do not show an sd. */
export const FEWEST_LEVELS = 4;
/** A trend for times that are not shared. */
const MOST_TREND_KNOTS = 50;

export const overTime = (space: TermStructure, knots?: number): SpaceTimeTerm => ({
  kind: "space-time",
  name: space.name,
  space,
  knots,
});

/** A model without time, with the terms that the dataset's columns ask for. */
export function withRequestedTerms(guess: DraftStructure, dataset: Dataset): DraftStructure {
  const terms = requestedTerms(dataset, guess.fields[0]);
  return terms.length > 0 ? { ...guess, terms: [...(guess.terms ?? []), ...terms] } : guess;
}

/** The same model with its field changing in time, at a resolution that the data's size calls for. */
export function withTime({ guess, effort }: Scope, { dataset, settings }: SearchProblem): DraftStructure {
  if (!dataset.time) return guess;
  const sampling = samplingOf(dataset);
  const isIndependent = settings.persistence === 0;
  const changing = (knots?: number): Pick<DraftStructure, "fields" | "terms"> => ({
    fields: [],
    terms: [overTime({ kind: "field", name: MAIN, field: guess.fields[0] }, knots), ...(guess.terms ?? [])],
  });
  if (guess.graph.kind !== "mesh") {
    return { ...guess, ...changing(affordableKnots(sampling.sites, sampling, isIndependent)) };
  }
  const { nodes, knots } = meshResolution(dataset, sampling, effort, isIndependent);
  return { ...guess, graph: { kind: "mesh", maxNodes: nodes }, ...changing(knots) };
}

/** Whether one of the columns already gives each group an effect of its own. */
function isCovered(groupOfRow: ArrayLike<number>, columns: Dataset["covariates"] = []): boolean {
  return columns.some(({ values }) => {
    const groups = new Map<number, number>();
    return values.every((value, row) => {
      if (!groups.has(value)) groups.set(value, groupOfRow[row]);
      return groups.get(value) === groupOfRow[row];
    });
  });
}

/** The terms that cost little, and that shrink away when the data have no use for them. */
export function cheapTerms(
  dataset: Dataset,
  { times, stations, isRevisited }: Sampling,
  knots?: number,
): TermStructure[] {
  const { covariates = [], random = [], time } = dataset;
  const groupings = [...covariates.filter(({ labels }) => labels), ...random];
  const hasTrend = time && times >= FEWEST_LEVELS && !isCovered(time.values, groupings);
  const hasStations =
    isRevisited && stations >= FEWEST_LEVELS && !isCovered(stationsOf(dataset).levelOfRow, groupings);
  return [
    ...(hasTrend
      ? [{ kind: "trend", name: TREND, knots: knots && Math.max(knots, Math.min(times, MOST_TREND_KNOTS)) }]
      : []),
    ...(hasStations ? [{ kind: "station", name: STATION }] : []),
  ];
}
