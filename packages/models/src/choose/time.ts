import { InputError } from "@graph-matern/core";
import type { Dataset } from "../data/dataset.js";
import type { DraftStructure, TermStructure } from "../structure/structure.js";
import { type FieldTerm, LASTING, MAIN } from "../terms/field.js";
import { stationsOf } from "../terms/groups.js";
import { LOCAL, STATION, TREND } from "../terms/requested.js";
import { timeKnots } from "../terms/time-knots.js";
import { ModelSearch, TIE } from "./model-search.js";
import { tryGeometries, tryGuess, without } from "./moves.js";
import { scaleForAll } from "./scale.js";
import type { Scope, Strategy } from "./scope.js";
import { largest, type Sampling, samplingOf, spaceTimeFlops } from "./time-budget.js";
import { withTime } from "./time-guess.js";
import {
  levelSpaceTime,
  spaceTimeOf,
  termsOf,
  tryLasting,
  tryLocal,
  tryRougher,
  tryVaryingAmplitude,
  tryWithout,
} from "./time-moves.js";
import { timeWindow } from "./time-window.js";

/** Models are compared on as many times as these allow, so that each of a dozen fits takes a few seconds. */
const SEARCH = { flops: 8e9, unknowns: 20_000 };
const FEWEST_SEARCH_TIMES = 8;
/** Where even so few times cost more flops than this, only the lasting field is tried. */
const MOST_SEARCH_FLOPS = 4e10;
/** Fewer times or stations than this do not show an sd. */
const FEWEST_LEVELS = 4;
/** A trend for times that are not shared. */
const MOST_TREND_KNOTS = 200;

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
function cheapTerms(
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

/** The model without a space-time field: its field lasts, and is the first of the structure. */
function lastingOnly(guess: DraftStructure, terms: readonly TermStructure[]): DraftStructure {
  const { field } = spaceTimeOf(guess.terms ?? []).space as FieldTerm;
  return {
    ...guess,
    fields: [field],
    terms: terms.filter(({ name }) => ![MAIN, LASTING, LOCAL].includes(name)),
  };
}

/** From the guess, one term after another. `isWhole` says that the search sees all the times. */
async function compareTerms(search: ModelSearch, scope: Scope, isWhole: boolean): Promise<void> {
  const { dataset, settings } = search.problem;
  const { guess, effort } = scope;
  const sampling = samplingOf(dataset);
  const { field } = spaceTimeOf(guess.terms ?? []).space as FieldTerm;
  await tryGuess(search, scope);
  await levelSpaceTime(search);
  const knots = timeKnots(dataset, spaceTimeOf(termsOf(search)).knots).all.length;
  const isCheap =
    effort * spaceTimeFlops(search.best.model.domain.laplacian.size, knots) <= MOST_SEARCH_FLOPS;
  if (sampling.times > 1) await tryLasting(search, field.smoothness);
  if (isCheap) {
    await tryGeometries(search, scope);
    await tryRougher(search, scope);
  }
  if (isCheap && scope.isOpen) {
    if (sampling.isRevisited && sampling.times >= FEWEST_LEVELS) await tryLocal(search);
    await tryVaryingAmplitude(search, scope, sampling.stations);
  }
  // A few stretches of time cannot show that a slow trend, or a small effect of the stations, is absent.
  if (isCheap && isWhole) {
    await tryWithout(search, TREND);
    await tryWithout(search, STATION);
  }
  if (settings.persistence !== undefined) return;
  const { structure } = search.best.model;
  await search.propose({ structure: lastingOnly({ ...structure, terms: guess.terms }, termsOf(search)) }, 0);
}

/** The number of times to compare models on; nothing if that is about all of them. */
function windowLength({ guess, effort }: Scope, { times, sites }: Sampling): number | undefined {
  const nodes = (guess.graph.kind === "mesh" && guess.graph.maxNodes) || sites;
  const fits = (count: number): boolean =>
    effort * spaceTimeFlops(nodes, count) <= SEARCH.flops && nodes * count <= SEARCH.unknowns;
  const length = largest(FEWEST_SEARCH_TIMES, times, fits);
  return spaceTimeOf(guess.terms ?? []).knots === undefined && 2 * length <= times ? length : undefined;
}

/** Chooses on a few stretches of time, and fits only the winner to all of it. */
async function chooseOnWindow(search: ModelSearch, scope: Scope, length: number): Promise<void> {
  const dataset = timeWindow(search.problem.dataset, length);
  const trial = new ModelSearch({ ...search.problem, dataset });
  try {
    await compareTerms(trial, { ...scope, observed: samplingOf(dataset).observed }, false);
  } catch (error) {
    // The stretches may lack what the whole has, such as a second value of a covariate. A fault of the whole comes again.
    if (error instanceof InputError) return;
    throw error;
  }
  const { model, posterior } = trial.best;
  const start = without(posterior.hyperparameters, /\.trend$/);
  const structure = { ...model.structure, scale: scaleForAll(model.structure.scale, search.problem) };
  if (await search.propose({ structure, start }, TIE)) search.adoptCandidates(trial);
}

async function searchInTime(search: ModelSearch, given: Scope): Promise<void> {
  const { dataset, settings } = search.problem;
  if (settings.smoothness !== undefined) {
    await tryGuess(search, given);
    await levelSpaceTime(search);
    await tryGeometries(search, given);
    return;
  }
  const sampling = samplingOf(dataset);
  const { terms = [] } = given.guess;
  const added = cheapTerms(dataset, sampling, spaceTimeOf(terms).knots);
  const scope = { ...given, guess: { ...given.guess, terms: [...terms, ...added] } };
  const length = windowLength(scope, sampling);
  if (length === undefined) await compareTerms(search, scope, true);
  else await chooseOnWindow(search, scope, length);
  if (!search.hasModel) await tryGuess(search, scope);
}

/**
 * Decides among a space-time field, a lasting one, a trend and effects of the stations. If the field turns out
 * not to change, `inSpace` goes on from there.
 */
export function inTime(inSpace: Strategy): Strategy {
  return async (search, scope) => {
    await searchInTime(search, { ...scope, guess: withTime(scope, search.problem) });
    const { fields, terms } = search.best.model.structure;
    if (fields.length > 0) await inSpace(search, { ...scope, guess: { ...scope.guess, terms } });
  };
}
