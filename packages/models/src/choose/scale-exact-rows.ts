import { GraphMaternError } from "@graph-matern/core";
import { requireTarget } from "../data/dataset.js";
import { ModelSearch, type SearchProblem, TIE } from "./model-search.js";
import { learnScale, scaleForAll } from "./scale.js";
import type { Strategy } from "./scope.js";

// One censored row is enough to need Newton's method, which takes several times the work of normal noise. While such
// rows are few, the others show the structure as well without them. The scale, though, needs them all.

const FEWEST_OBSERVATIONS = 1000;
const LARGEST_SHARE = 0.15;

type Request = Pick<SearchProblem, "dataset" | "settings">;

function censorsZeros(request: Request): boolean {
  if (!requireTarget(request.dataset).values.includes(0)) return false;
  return request.settings.transform === "sqrt" || scaleForAll(undefined, request) !== undefined;
}

/** Whether normal noise will need Newton's method, for limits or for zeros. */
export const isCensored = (request: Request): boolean =>
  request.dataset.censored?.some(Boolean) || censorsZeros(request);

/** The target with its censored values blanked, if that is worth doing. */
function exactValues(
  problem: SearchProblem,
  observed: number,
): { values: Float64Array; count: number } | undefined {
  const { dataset, settings } = problem;
  const { values: all, labels } = requireTarget(dataset);
  if (observed < FEWEST_OBSERVATIONS || labels || (settings.likelihood ?? "gaussian") !== "gaussian")
    return undefined;
  const hasFloor = censorsZeros(problem);
  if (!hasFloor && !dataset.censored) return undefined;
  const values = all.map((value, row) =>
    dataset.censored?.[row] || (hasFloor && value === 0) ? Number.NaN : value,
  );
  const count = values.reduce((sum, value) => sum + Number(!Number.isNaN(value)), 0);
  return count < observed && count >= (1 - LARGEST_SHARE) * observed ? { values, count } : undefined;
}

/** Follows `strategy` on the exact rows, and fits only its best model to the censored ones too. */
export function onExactRows(strategy: Strategy): Strategy {
  return async (search, scope) => {
    const { problem } = search;
    const exact = scope.isOpen ? exactValues(problem, scope.observed) : undefined;
    if (!exact) return strategy(search, scope);
    const { scale, pilot } = (await learnScale(search, scope)) ?? {};
    const target = { ...requireTarget(problem.dataset), values: exact.values };
    const dataset = { ...problem.dataset, target, censored: undefined };
    const settings = scale
      ? problem.settings
      : { ...problem.settings, transform: problem.settings.transform ?? "none" };
    const trial = new ModelSearch({ ...problem, dataset, settings });
    const guess = { ...scope.guess, scale };
    try {
      await strategy(trial, {
        ...scope,
        guess,
        start: pilot?.posterior.hyperparameters,
        observed: exact.count,
        effort: 1,
      });
      const { model, posterior, penalty } = trial.best;
      const structure = { ...model.structure, scale };
      const proposal = { structure, domain: model.domain, start: posterior.hyperparameters, penalty };
      if (await search.propose(proposal, TIE)) return search.adoptCandidates(trial);
    } catch (error) {
      // The exact rows may lack what the model needs, such as a category. A fault of the whole table shows again there.
      if (!(error instanceof GraphMaternError)) throw error;
    }
    await strategy(search, scope);
  };
}
