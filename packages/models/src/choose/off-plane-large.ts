import { GraphMaternError } from "@graph-matern/core";
import { type Dataset, knownRows, type PointSites, requireTarget } from "../data/dataset.js";
import { selectDataset } from "../data/select.js";
import { mostLearning } from "../terms/euclidean-form.js";
import { type FittedModel, ModelSearch, type Proposal, TIE } from "./model-search.js";
import { tryGuess } from "./moves.js";
import { sampleRows } from "./sample.js";
import { chooseScale, scaleForAll } from "./scale.js";
import type { Scope } from "./scope.js";

/** The guess on a sample of the rows, with its ranges held; nothing where the pilot has learned all there is. */
async function fitSample({ problem }: ModelSearch, scope: Scope): Promise<FittedModel | undefined> {
  const dataset = problem.dataset as Dataset & { sites: PointSites };
  const { rows } = sampleRows(dataset.sites, knownRows(requireTarget(dataset).values), problem.run);
  const trial = new ModelSearch({ ...problem, dataset: selectDataset(dataset, rows) });
  const terms = scope.guess.terms?.map((term) =>
    term.kind === "euclidean" ? { ...term, spread: undefined } : term,
  );
  const sampled = { ...scope, guess: { ...scope.guess, terms }, observed: rows.length };
  const isLearned = scope.start?.noise !== undefined && scope.effort === 1 && terms?.length === 1;
  await (isLearned ? chooseScale(trial, sampled) : tryGuess(trial, sampled));
  return isLearned && !trial.hasModel ? undefined : trial.best;
}

/** Nothing where the sample lacks what the model needs, such as a rare category. */
async function learnedOnSample(search: ModelSearch, scope: Scope): Promise<Proposal | undefined> {
  try {
    const fitted = await fitSample(search, scope);
    if (fitted && !fitted.posterior.converged) return undefined;
    const scale = scaleForAll(fitted?.model.structure.scale, search.problem);
    const start = fitted?.posterior.hyperparameters ?? scope.start;
    return { structure: { ...scope.guess, scale }, start, maxIterations: 0 };
  } catch (error) {
    if (error instanceof GraphMaternError) return undefined;
    throw error;
  }
}

/**
 * Fits a Euclidean model as the first of a search. On many observations one factorization takes seconds, so the
 * hyperparameters come from the pilot or from a sample, and the whole table is only conditioned on.
 */
export async function tryEuclideanGuess(
  search: ModelSearch,
  scope: Scope,
  { structure, start }: Proposal,
): Promise<void> {
  const own = { ...scope, guess: structure, start };
  const { dimension } = search.problem.dataset.sites as PointSites;
  const learned = scope.observed > mostLearning(dimension) ? await learnedOnSample(search, own) : undefined;
  if (!(learned && (await search.propose(learned, TIE)))) await tryGuess(search, own);
}
