import type { Table } from "@graph-matern/io/portable";
import { type Column, encodeFit, type Fit, fitDataset, type SavedFit } from "@graph-matern/models";
import { counted, rounded } from "../flags/words.js";
import { columnOf, type Input, locatingRows, readInput } from "../input/input.js";
import { withRasterColumns } from "../input/raster-columns.js";
import { readRequests } from "../input/terms.js";
import {
  censoredColumns,
  formatDraws,
  formatRecords,
  posteriorColumns,
  predictionColumns,
  predictionFiles,
} from "../output/columns.js";
import {
  describeCoefficients,
  describeGeometry,
  describeHyperparameters,
  describeResponse,
  describeScores,
  describeTotals,
  listed,
} from "../output/describe.js";
import { pending } from "../output/pending.js";
import { termFiles, totalFiles } from "../output/terms.js";
import { metricOf, variogramLines } from "../output/variogram.js";
import { type Picture, pictureOf } from "../picture/picture.js";
import { fitReport } from "../picture/report.js";
import { FIT_FILE, type Outcome, type Run } from "../run.js";

/** About this share of a run has passed when the fit is done. */
const REPORT_BEGINS = 0.95;

function withColumns(saved: SavedFit, { flags }: Run, { dataset: { sites }, siteNames }: Input): SavedFit {
  const { id, exposure, trials, censored } = flags;
  const columns = {
    id,
    sites: "values" in sites ? siteNames : undefined,
    exposure,
    trials,
    censored,
    noise: columnOf(flags, "noise"),
  };
  return { ...saved, columns, ids: "values" in sites ? undefined : sites.ids };
}

function summaryOf(fit: Fit, { settings }: Input): Outcome["summary"] {
  const { structure, response, leaveOneOut, mcmc } = fit;
  const { likelihood, transform, labels } = response;
  const inference = mcmc ? "mcmc" : (settings.inference ?? "map");
  return {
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
    model: { ...structure, likelihood, transform, labels, mean: settings.mean ?? "constant", inference },
    graph: fit.graph,
    candidates: fit.candidates,
    mcmc: mcmc && { sampler: mcmc.sampler, acceptance: mcmc.acceptance, diagnostics: mcmc.diagnostics },
    solver: fit.solver,
  };
}

function describeChains({ mcmc, iterations }: Fit): string | undefined {
  if (!mcmc) return undefined;
  const rHat = Math.max(...mcmc.diagnostics.map((entry) => entry.rHat));
  const size = Math.min(...mcmc.diagnostics.flatMap(({ bulkEss, tailEss }) => [bulkEss, tailEss]));
  const length = `${mcmc.traces[0].chains.length} × ${counted(iterations, "iteration")}`;
  return `${mcmc.sampler}, ${length}; R̂ up to ${rHat.toFixed(3)}, effective sample size from ${Math.floor(size)}`;
}

export interface FitOutcome extends Outcome {
  readonly ids: readonly string[];
  readonly target: Column;
  readonly predictions: Fit["predictions"];
  readonly draws: Fit["draws"];
  readonly saved?: SavedFit;
  readonly picture: Picture;
}

export async function fitOutcome(given: Table, asked: Run): Promise<FitOutcome> {
  const { table, run } = await withRasterColumns(given, asked);
  const input = await readInput(table, run);
  const { flags, registry, onProgress, signal } = run;
  const { ids, dataset, settings } = input;
  const sampled = (flags.inference ?? (flags.sampler && "mcmc")) === "mcmc";
  const executor = run.executorFor?.(flags, sampled ? (flags.chains ?? 4) : 0);
  const options = {
    registry,
    onProgress,
    signal,
    executor,
    draws: flags.draws,
    suggest: flags.suggest,
    ...readRequests(table, flags),
  };
  const fit = await locatingRows(table, flags, () => fitDataset(dataset, settings, options));

  const target = dataset.target as Column;
  const observed = target.values.reduce((count, value) => count + (Number.isNaN(value) ? 0 : 1), 0);
  const warnings = [...new Set([...table.warnings, ...input.warnings, ...fit.warnings])];
  const suggestions =
    fit.suggestions &&
    Array.from(fit.suggestions.rows, (row, i) => ({
      rank: i + 1,
      id: ids[row],
      gain: fit.suggestions?.gains[i],
    }));
  const metric = metricOf(fit, input);
  const { terms = [], totals } = pending(fit);
  const saved = fit.saved && withColumns(fit.saved, run, input);
  onProgress?.({ stage: "Drawing the report", completed: 0, overall: REPORT_BEGINS });
  const picture = pictureOf(input, fit, saved, run);
  return {
    ids,
    target,
    predictions: fit.predictions,
    draws: fit.draws,
    saved,
    picture,
    summary: {
      target: target.name,
      rows: table.rowCount,
      observed,
      variogram: fit.variogram,
      metric,
      ...summaryOf(fit, input),
      suggestions,
    },
    warnings,
    files: {
      ...predictionFiles(table, [
        ...predictionColumns(ids, target, fit.predictions),
        ...censoredColumns(dataset),
        ...posteriorColumns(fit),
      ]),
      "report.html": await fitReport(input, fit, picture, warnings),
      ...(dataset.covariates?.length &&
        fit.coefficients.length && {
          "coefficients.csv": formatRecords(fit.coefficients.map((entry) => ({ ...entry }))),
        }),
      ...termFiles(ids, terms, dataset),
      ...totalFiles(totals),
      ...(fit.draws && { "draws.csv": formatDraws(ids, fit.draws, fit.response.labels) }),
      ...(suggestions && { "suggestions.csv": formatRecords(suggestions) }),
      ...(saved && { [FIT_FILE]: encodeFit(saved) }),
    },
    headline: `Predicted "${target.name}" for ${counted(table.rowCount, "row")} from ${counted(observed, "observation")}.`,
    lines: [
      ...variogramLines(fit, input),
      ["metric", metric && listed(metric.map(({ column, scale }) => `${column} ${rounded(scale)}`))],
      ["graph", describeGeometry(fit.structure, fit.graph)],
      [
        "chosen",
        fit.candidates.length > 1
          ? `${fit.candidates.find(({ chosen }) => chosen)?.description} (of ${fit.candidates.length} tried)`
          : undefined,
      ],
      ["likelihood", describeResponse(fit.response)],
      ["parameters", describeHyperparameters(fit.hyperparameters, fit.credible)],
      ["coefficients", describeCoefficients(fit)],
      ["totals", describeTotals(totals)],
      ["log evidence", Number.isNaN(fit.logEvidence) ? undefined : fit.logEvidence.toFixed(1)],
      ["chains", describeChains(fit)],
      ["leave-one-out", fit.leaveOneOut && describeScores(fit.leaveOneOut.scores)],
      [
        "measure next",
        suggestions &&
          listed(
            suggestions.map(({ id }) => id),
            10,
          ),
      ],
    ],
  };
}
