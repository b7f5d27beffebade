import { InputError } from "@graph-matern/core";
import type { DraftStructure } from "../structure/structure.js";
import { STATION, TREND } from "../terms/requested.js";
import { timeKnots } from "../terms/time-knots.js";
import { ModelSearch, TIE } from "./model-search.js";
import { tryGeometries, tryGuess, without } from "./moves.js";
import { scaleForAll } from "./scale.js";
import type { Scope, Strategy } from "./scope.js";
import { largest, type Sampling, samplingOf, spaceTimeFlops, stationFlops } from "./time-budget.js";
import { isScattered, onStations, searchScattered, tryOrders, tryRangePerAxis } from "./time-euclidean.js";
import { cheapTerms, FEWEST_LEVELS, withTime } from "./time-guess.js";
import {
  keepResolved,
  levelSpaceTime,
  spaceTimeOf,
  termsOf,
  tryLasting,
  tryLocal,
  tryRougher,
  tryVaryingAmplitude,
  tryWithout,
  tryWithoutChange,
} from "./time-moves.js";
import { timeWindow } from "./time-window.js";

/** Models are compared on as many times as these allow, so that each of a dozen fits takes a few seconds. */
const SEARCH = { flops: 8e9, unknowns: 5000 };
const FEWEST_SEARCH_TIMES = 8;
/** Where even so few times cost more flops than this, only the lasting field is tried. */
const MOST_SEARCH_FLOPS = 4e10;
/** A series for each station doubles the unknowns at each time, and is tried up to these flops for all the times. */
const MOST_LOCAL_FLOPS = 1.5e11;

/** The size of the space-time field in space. */
function nodesOf({ graph }: DraftStructure, { sites }: Sampling): number {
  return (graph.kind === "mesh" && graph.maxNodes) || sites;
}

/** From the guess, one term after another. `allTimes` counts those of the whole table. */
async function compareTerms(search: ModelSearch, scope: Scope, allTimes: number): Promise<void> {
  const { dataset, settings } = search.problem;
  const sampling = samplingOf(dataset);
  await tryGuess(search, scope);
  await levelSpaceTime(search);
  const knots = timeKnots(dataset, spaceTimeOf(termsOf(search)).knots).all.length;
  const isCheap = scope.effort * spaceTimeFlops(nodesOf(scope.guess, sampling), knots) <= MOST_SEARCH_FLOPS;
  if (isCheap) await tryOrders(search);
  if (sampling.times > 1) await tryLasting(search);
  await keepResolved(search, scope);
  if (isCheap && scope.guess.graph.kind !== "none") {
    await tryGeometries(search, scope);
    await tryRougher(search, scope);
  }
  if (isCheap && scope.isOpen) {
    await tryRangePerAxis(search);
    const nodes = nodesOf(scope.guess, sampling) + sampling.sites;
    const flopsOf = scope.guess.graph.kind === "none" ? stationFlops : spaceTimeFlops;
    const fits = scope.effort * flopsOf(nodes, (knots * allTimes) / sampling.times) <= MOST_LOCAL_FLOPS;
    if (fits && sampling.isRevisited && sampling.times >= FEWEST_LEVELS) await tryLocal(search);
    await tryVaryingAmplitude(search, scope, sampling.stations);
  }
  // A few stretches of time cannot show that a slow trend, or a small effect of the stations, is absent.
  if (isCheap && allTimes === sampling.times) {
    await tryWithout(search, TREND, 0);
    // In a tie the stations keep their effects, which widen the intervals at new ones.
    await tryWithout(search, STATION, TIE);
  }
  if (settings.persistence === undefined) await tryWithoutChange(search);
}

/** The number of times to compare models on; nothing if that is about all of them. */
function windowLength({ guess, effort }: Scope, sampling: Sampling): number | undefined {
  const nodes = nodesOf(guess, sampling);
  const fits = (count: number): boolean =>
    effort * spaceTimeFlops(nodes, count) <= SEARCH.flops && nodes * count <= SEARCH.unknowns;
  const length = largest(FEWEST_SEARCH_TIMES, sampling.times, fits);
  return spaceTimeOf(guess.terms ?? []).knots === undefined && 2 * length <= sampling.times
    ? length
    : undefined;
}

/** Chooses on a few stretches of time, and fits only the winner to all of it. */
async function chooseOnWindow(
  search: ModelSearch,
  scope: Scope,
  length: number,
  allTimes: number,
): Promise<void> {
  const dataset = timeWindow(search.problem.dataset, length);
  const trial = new ModelSearch({ ...search.problem, dataset });
  try {
    await compareTerms(trial, { ...scope, observed: samplingOf(dataset).observed }, allTimes);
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
  const onGraph = { ...given, guess: { ...given.guess, terms: [...terms, ...added] } };
  if (isScattered(search.problem, onGraph, sampling)) return searchScattered(search, onGraph);
  const scope = { ...onGraph, guess: onStations(search.problem, onGraph, sampling) ?? onGraph.guess };
  const length = windowLength(scope, sampling);
  if (length === undefined) await compareTerms(search, scope, sampling.times);
  else await chooseOnWindow(search, scope, length, sampling.times);
  if (!search.hasModel) await tryGuess(search, scope);
}

/**
 * Decides among a space-time field, a lasting one, a trend and effects of the stations. If the field turns out
 * not to change, `inSpace` goes on from there.
 */
export function inTime(inSpace: Strategy): Strategy {
  return async (search, scope) => {
    await searchInTime(search, { ...scope, guess: withTime(scope, search.problem) });
    const { fields, terms, scale } = search.best.model.structure;
    if (fields.length > 0) await inSpace(search, { ...scope, guess: { ...scope.guess, terms, scale } });
  };
}
