import type { Fit } from "@graph-matern/models";
import { counted } from "../flags/words.js";
import type { Input } from "../input/input.js";
import type { Outcome } from "../run.js";
import {
  describeCoefficients,
  describeGeometry,
  describeHyperparameters,
  describeResponse,
  describeScores,
  describeTotals,
  listed,
} from "./describe.js";
import { metricOf, variogramLines } from "./variogram.js";

export const suggestionRecords = ({ suggestions }: Fit, { ids }: Input) =>
  suggestions &&
  Array.from(suggestions.rows, (row, i) => ({ rank: i + 1, id: ids[row], gain: suggestions.gains[i] }));

export function fitSummary(fit: Fit, input: Input): Outcome["summary"] {
  const { settings } = input;
  const { structure, response, leaveOneOut, mcmc } = fit;
  const { likelihood, transform, scale, labels } = response;
  const inference = mcmc ? "mcmc" : (settings.inference ?? "map");
  return {
    variogram: fit.variogram,
    metric: metricOf(fit, input),
    logEvidence: fit.logEvidence,
    // A likelihood without a noise of its own still has the entry.
    hyperparameters: { ...fit.hyperparameters, noise: fit.hyperparameters.noise ?? null },
    hyperparameterIntervals: fit.credible?.hyperparameterIntervals,
    sharpness: fit.sharpness,
    lengthScales: fit.lengthScales,
    coefficients: fit.coefficients,
    converged: fit.converged,
    iterations: fit.iterations,
    leaveOneOut: leaveOneOut && { rows: leaveOneOut.rows.length, ...leaveOneOut.scores },
    model: {
      ...structure,
      likelihood,
      transform,
      scale,
      labels,
      mean: settings.mean ?? "constant",
      inference,
    },
    graph: fit.graph,
    candidates: fit.candidates,
    mcmc: mcmc && { sampler: mcmc.sampler, acceptance: mcmc.acceptance, diagnostics: mcmc.diagnostics },
    solver: fit.solver,
    suggestions: suggestionRecords(fit, input),
  };
}

function describeChains({ mcmc, iterations }: Fit): string | undefined {
  if (!mcmc) return undefined;
  const rHat = Math.max(...mcmc.diagnostics.map((entry) => entry.rHat));
  const size = Math.min(...mcmc.diagnostics.flatMap(({ bulkEss, tailEss }) => [bulkEss, tailEss]));
  const length = `${mcmc.traces[0].chains.length} × ${counted(iterations, "iteration")}`;
  return `${mcmc.sampler}, ${length}; R̂ up to ${rHat.toFixed(3)}, effective sample size from ${Math.floor(size)}`;
}

function describeChoice({ candidates }: Fit): string | undefined {
  if (candidates.length < 2) return undefined;
  return `${candidates.find(({ chosen }) => chosen)?.description} (of ${candidates.length} tried)`;
}

/** What a geostatistician reads comes first. */
export function fitLines(fit: Fit, input: Input): Outcome["lines"] {
  const { totals } = fit;
  const suggested = suggestionRecords(fit, input)?.map(({ id }) => id);
  return [
    ...variogramLines(fit, input),
    ["graph", describeGeometry(fit.structure, fit.graph)],
    ["chosen", describeChoice(fit)],
    ["likelihood", describeResponse(fit.response)],
    ["parameters", describeHyperparameters(fit.hyperparameters, fit.credible)],
    ["coefficients", describeCoefficients(fit)],
    ["totals", describeTotals(totals)],
    ["log evidence", Number.isNaN(fit.logEvidence) ? undefined : fit.logEvidence.toFixed(1)],
    ["chains", describeChains(fit)],
    ["leave-one-out", fit.leaveOneOut && describeScores(fit.leaveOneOut.scores)],
    ["measure next", suggested && listed(suggested, 10)],
  ];
}
