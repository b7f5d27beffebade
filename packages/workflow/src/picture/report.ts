import { GraphMaternError } from "@graph-matern/core";
import type { Column, CrossValidation, Fit, Structure, TermEstimate, Validation } from "@graph-matern/models";
import type { CrossValidationReport, Effect, FitReport, HeldOut, Surface } from "@graph-matern/report";
import { withFlagNames } from "../flags/names.js";
import type { Input } from "../input/input.js";
import { mainHyperparameters } from "../output/describe.js";
import { isOverDates, totalRecords } from "../output/terms.js";
import { metricOf, variogramEstimates } from "../output/variogram.js";
import { mapLayout } from "./layout.js";
import type { Picture } from "./picture.js";
import { seriesSites, spaced } from "./timeline.js";

function heldOut(
  method: string,
  validation: Validation,
  standardErrors: Readonly<Record<string, number>> = {},
): HeldOut {
  const { values, predictions, rows, probabilityTransform, censored, scores } = validation;
  const estimates = Object.entries(scores).map(([name, value]) => ({
    name,
    value,
    standardError: standardErrors[name],
  }));
  return {
    method,
    observed: values,
    predictions,
    rows,
    ranks: probabilityTransform,
    censored,
    scores: estimates,
  };
}

function content(
  input: Input,
  { response, structure }: { response: Fit["response"]; structure: Structure },
  warnings: readonly string[],
) {
  const { table, dataset, settings } = input;
  const { name, values } = dataset.target as Column;
  const { kind: graph, ...parameters } = structure.graph;
  const model: FitReport["model"] = {
    likelihood: response.likelihood.name,
    transform: response.scale?.name === "plain" ? undefined : (response.scale?.name ?? response.transform),
    graph,
    ...parameters,
    kernel: structure.kernel?.name,
    laplacian: graph === "none" ? undefined : structure.laplacian.name,
    fieldCount: structure.fields.length,
    anisotropic: structure.anisotropy !== undefined,
    nonstationary:
      structure.fields.find(({ nonstationary }) => nonstationary !== "none")?.nonstationary ?? "none",
    inference: settings.inference ?? (settings.sampler ? "mcmc" : "map"),
  };
  return {
    source: table.file.replace(/^.*[/\\]/, ""),
    target: name,
    observed: values,
    model,
    warnings: warnings.map(withFlagNames),
  };
}

function choiceOf({ candidates }: Fit): FitReport["choice"] {
  const [criterion] = Object.keys(candidates[0]?.scores ?? {});
  if (candidates.length < 2 || !criterion) return undefined;
  return {
    criterion: criterion.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    candidates: candidates.map(({ description, scores, chosen }) => ({
      description,
      score: scores[criterion],
      chosen,
    })),
  };
}

function effectOf(term: TermEstimate, { dataset }: Input): Effect {
  const { description, label, column, rows, levels, curve } = term;
  const title =
    description.charAt(0).toUpperCase() + description.slice(1) + (label === undefined ? "" : ` (${label})`);
  if (!curve) return { title, ...(levels ?? rows) };
  const axis = {
    name: column ?? dataset.time?.name ?? term.name,
    values: curve.at,
    isDate: isOverDates(term, dataset),
  };
  return { title, mean: curve.mean, sd: curve.sd, curve: axis };
}

const SNAPSHOTS = 4;
/** Cells along the longer side of a surface: several between two sites, and at most one for every three pixels. */
const CELLS = { least: 80, withBoundary: 120, most: 160, perSpacing: 5 };
/** More rows than this fill a map by themselves, and a surface would only add to a long run. */
const MOST_ROWS_WITH_SURFACE = 20_000;
/** Without cells, a surface pays a solve for each unknown, which from here on is much of the run. */
const MOST_ROWS_WITHOUT_CELLS = 5000;

/** A surface that fails costs only its picture, and adds to the `warnings`. */
function mapsOf(
  input: Input,
  fit: Fit,
  picture: Picture,
  warnings: string[],
): Pick<FitReport, "layout" | "surface" | "time"> {
  const { layout, steps } = picture;
  const { time, rowCount, boundary } = input.dataset;
  function surfaceFor(siteCount: number, at?: number): Surface | undefined {
    const lacksCells = fit.structure.graph.kind !== "mesh" && !time;
    if (rowCount > (lacksCells ? MOST_ROWS_WITHOUT_CELLS : MOST_ROWS_WITH_SURFACE)) return undefined;
    const across = Math.max(
      boundary ? CELLS.withBoundary : CELLS.least,
      CELLS.perSpacing * Math.sqrt(siteCount),
    );
    try {
      return picture.surfaceAt?.(Math.round(Math.min(CELLS.most, across)), at);
    } catch (error) {
      if (!(error instanceof GraphMaternError)) throw error;
      const warning = `The report shows only the rows, since the field between them could not be predicted: ${error.message}`;
      if (!warnings.includes(warning)) warnings.push(warning);
      return undefined;
    }
  }
  if (!time) return { layout, surface: surfaceFor(rowCount) };
  const snapshots = spaced(steps, SNAPSHOTS).map(({ label, rows, time: at }) => ({
    label,
    rows,
    surface: surfaceFor(rows.length, at),
  }));
  return {
    layout,
    time: { ...time, snapshots, sites: seriesSites(input, layout, fit.predictions.prediction) },
  };
}

export async function fitReport(
  input: Input,
  fit: Fit,
  picture: Picture,
  warnings: string[],
): Promise<string> {
  const { renderFitReport } = await import("@graph-matern/report");
  const maps = mapsOf(input, fit, picture, warnings);
  const shared = content(input, fit, warnings);
  const { graph, mcmc, credible, logEvidence, converged, solver } = fit;
  const hyperparameters = mainHyperparameters(fit.hyperparameters).map(([name, value]) => {
    const { lower, upper } =
      credible?.hyperparameterIntervals.find((interval) => interval.name === name) ?? {};
    return { name, value, lower, upper, fixed: typeof input.settings[name as "tau"] === "number" };
  });
  const { terms = [], totals } = fit;
  return renderFitReport({
    ...shared,
    model: {
      ...shared.model,
      nodeCount: graph.nodes,
      edgeCount: graph.edges,
      componentCount: graph.components,
      sampler: mcmc?.sampler,
      terms: [...new Set(terms.filter(({ kind }) => kind !== "field").map(({ description }) => description))],
      variogram: variogramEstimates(fit, input),
      metric: metricOf(fit, input)?.map(({ column, length }) => ({ name: column, value: length })),
      hyperparameters,
      logEvidence,
      converged,
      details: {
        ...(solver && { Solver: solver }),
      },
    },
    ...maps,
    effects: terms.map((term) => effectOf(term, input)),
    totals: totals && totalRecords(totals),
    choice: choiceOf(fit),
    predictions: fit.predictions,
    heldOut: fit.leaveOneOut && heldOut("leave-one-out", fit.leaveOneOut),
    lengthScale: fit.learnedFields.find(({ name }) => name.startsWith("lengthScale"))?.values,
    amplitude: fit.learnedFields.find(({ name }) => name === "amplitude")?.values,
    coefficients: fit.coefficients.map(({ label, name, estimate, standardError }) => ({
      name: label === undefined ? name : `${name} (${label})`,
      value: estimate,
      standardError,
    })),
    traces: mcmc?.traces.map(({ name, chains }) => {
      const { rHat, bulkEss } = mcmc.diagnostics.find((entry) => entry.name === name) ?? {};
      return { name, chains, rHat, effectiveSampleSize: bulkEss };
    }),
    suggestions: fit.suggestions && Array.from(fit.suggestions.rows, (row) => ({ row, id: input.ids[row] })),
  });
}

export async function crossValidationReport(
  input: Input,
  result: CrossValidation,
  method: string,
  warnings: readonly string[],
): Promise<string> {
  const { renderCrossValidationReport } = await import("@graph-matern/report");
  const { response, splits, jointLogScore, standardErrors, converged } = result;
  const shared = content(input, { response, structure: splits[0].structure }, warnings);
  const scores = { ...result.scores, ...(jointLogScore !== undefined && { jointLogScore }) };
  const varies = new Set(splits.map(({ structure }) => JSON.stringify(structure))).size > 1;
  const details = varies ? { Model: "chosen anew for each split; this is the first split's" } : undefined;
  return renderCrossValidationReport({
    ...shared,
    model: { ...shared.model, converged, details },
    layout: mapLayout(input),
    heldOut: heldOut(method, { ...result, scores }, standardErrors),
    splits: splits.map((split) => ({ ...split.scores })),
  } satisfies CrossValidationReport);
}
