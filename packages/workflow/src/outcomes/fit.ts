import type { Table } from "@graph-matern/io/portable";
import { type Column, encodeFit, type Fit, fitDataset, type SavedFit } from "@graph-matern/models";
import { counted } from "../flags/words.js";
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
import { fitLines, fitSummary, suggestionRecords } from "../output/fit-summary.js";
import { termFiles, totalFiles } from "../output/terms.js";
import { type Picture, pictureOf } from "../picture/picture.js";
import { fitReport } from "../picture/report.js";
import { FIT_FILE, type Files, type Outcome, type Run } from "../run.js";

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

export interface FitOutcome extends Outcome {
  readonly ids: readonly string[];
  readonly target: Column;
  readonly censored?: Float64Array;
  readonly predictions: Fit["predictions"];
  readonly draws: Fit["draws"];
  readonly saved?: SavedFit;
  readonly picture: Picture;
}

function fitInput({ table, dataset, settings }: Input, run: Run): Promise<Fit> {
  const { flags, registry, onProgress, signal } = run;
  const { draws, suggest, inference, sampler, chains = 4 } = flags;
  const isSampled = (inference ?? (sampler && "mcmc")) === "mcmc";
  const executor = run.executorFor?.(flags, isSampled ? chains : 0);
  const options = { registry, onProgress, signal, executor, draws, suggest, ...readRequests(table, flags) };
  return locatingRows(table, flags, () => fitDataset(dataset, settings, options));
}

/** The tables beside the predictions. */
function estimateFiles(fit: Fit, input: Input): Files {
  const { ids, dataset } = input;
  const { coefficients, draws, response } = fit;
  const { terms = [], totals } = fit;
  const suggestions = suggestionRecords(fit, input);
  const hasCovariates =
    Boolean(dataset.covariates?.length || dataset.varying?.length) && coefficients.length > 0;
  return {
    ...(hasCovariates && { "coefficients.csv": formatRecords(coefficients.map((entry) => ({ ...entry }))) }),
    ...termFiles(ids, terms, dataset),
    ...totalFiles(totals),
    ...(draws && { "draws.csv": formatDraws(ids, draws, response.labels) }),
    ...(suggestions && { "suggestions.csv": formatRecords(suggestions) }),
  };
}

export async function fitOutcome(given: Table, asked: Run): Promise<FitOutcome> {
  const { table, run } = await withRasterColumns(given, asked);
  const input = await readInput(table, run);
  const fit = await fitInput(input, run);
  run.onProgress?.({ stage: "Drawing the report", completed: 0, overall: REPORT_BEGINS });

  const { ids, dataset } = input;
  const { predictions, draws } = fit;
  const target = dataset.target as Column;
  const observed = target.values.reduce((count, value) => count + (Number.isNaN(value) ? 0 : 1), 0);
  const warnings = [...new Set([...table.warnings, ...input.warnings, ...fit.warnings])];
  const saved = fit.saved && withColumns(fit.saved, run, input);
  const picture = pictureOf(input, fit, run);
  const columns = [
    ...predictionColumns(ids, target, predictions),
    ...censoredColumns(dataset),
    ...posteriorColumns(fit),
  ];
  return {
    ids,
    target,
    censored: dataset.censored,
    predictions,
    draws,
    saved,
    picture,
    summary: { target: target.name, rows: table.rowCount, observed, ...fitSummary(fit, input) },
    warnings,
    files: {
      ...predictionFiles(table, columns),
      "report.html": await fitReport(input, fit, picture, warnings),
      ...estimateFiles(fit, input),
      ...(saved && { [FIT_FILE]: encodeFit(saved) }),
    },
    headline: `Predicted "${target.name}" for ${counted(table.rowCount, "row")} from ${counted(observed, "observation")}.`,
    lines: fitLines(fit, input),
  };
}
