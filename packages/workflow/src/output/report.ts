import { basename } from "node:path";
import { InputError } from "@graph-matern/core";
import type { Table } from "@graph-matern/io";
import type { Column, CrossValidation, Fit, Structure, Validation } from "@graph-matern/models";
import type { CrossValidationReport, FitReport } from "@graph-matern/report";
import { withFlagNames } from "../flags/names.js";
import type { Input } from "../input/input.js";
import { guessCoordinates } from "../input/sites.js";
import { mainHyperparameters } from "./describe.js";

type Layout = NonNullable<FitReport["layout"]>;
type HeldOut = NonNullable<FitReport["heldOut"]>;

const MOST_DRAWN_EDGES = 50_000;

function axis(values: Float64Array, dimension: number, which: number): Float64Array {
  const out = new Float64Array(values.length / dimension);
  for (let row = 0; row < out.length; row++) out[row] = values[row * dimension + which];
  return out;
}

/** The model has not read these columns, so a fault in them only costs the map. */
function guessedLayout(table: Table, target?: string): Layout | undefined {
  const guess = guessCoordinates(table, target);
  if (!guess) return undefined;
  const { flag, names } = guess;
  try {
    const { values } = flag === "lonlat" ? table.lonLat(names[0], names[1]) : table.matrix(names);
    return {
      kind: flag === "lonlat" ? "lonlat" : "coordinates",
      x: axis(values, 2, 0),
      y: axis(values, 2, 1),
      axisNames: names,
    };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** From the rows' coordinates or geometry, if they have any. */
function mapLayout({ table, dataset: { sites, target }, siteNames }: Input): Layout | undefined {
  const { geometry } = table;
  const own =
    sites.kind === "coordinates" ||
    sites.kind === "lonlat" ||
    (sites.kind === "features" && sites.dimension <= 2);
  if (own && siteNames) {
    const { values, dimension } = sites;
    const [x, y] = [axis(values, dimension, 0), dimension > 1 ? axis(values, dimension, 1) : undefined];
    return { kind: sites.kind === "lonlat" ? "lonlat" : "coordinates", x, y, axisNames: siteNames };
  }
  if (!geometry) return guessedLayout(table, target?.name);
  const { isLonLat, points, outlines } = geometry;
  return {
    kind: isLonLat ? "lonlat" : "coordinates",
    x: axis(points.values, 2, 0),
    y: axis(points.values, 2, 1),
    outlines,
  };
}

function spectralLayout(fit: Fit): Layout | undefined {
  const found = fit.spectralLayout();
  if (!found) return undefined;
  const { positions, weights } = found;
  const layout: Layout = { kind: "spectral", x: axis(positions, 2, 0), y: axis(positions, 2, 1) };
  if (!weights || fit.graph.edges > MOST_DRAWN_EDGES) return layout;
  const edges = { source: [] as number[], target: [] as number[] };
  for (let j = 0; j < weights.columns; j++) {
    for (let p = weights.columnStart[j]; p < weights.columnStart[j + 1] && weights.rowIndex[p] < j; p++) {
      edges.source.push(weights.rowIndex[p]);
      edges.target.push(j);
    }
  }
  return { ...layout, edges };
}

function heldOut(
  method: string,
  validation: Validation,
  standardErrors: Readonly<Record<string, number>> = {},
): HeldOut {
  const { values, predictions, rows, probabilityTransform, scores } = validation;
  const estimates = Object.entries(scores).map(([name, value]) => ({
    name,
    value,
    standardError: standardErrors[name],
  }));
  return { method, observed: values, predictions, rows, ranks: probabilityTransform, scores: estimates };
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
    transform: response.transform,
    graph,
    ...parameters,
    kernel: structure.kernel?.name,
    laplacian: structure.laplacian.name,
    fieldCount: structure.fields.length,
    anisotropic: structure.anisotropy !== undefined,
    nonstationary:
      structure.fields.find(({ nonstationary }) => nonstationary !== "none")?.nonstationary ?? "none",
    inference: settings.inference ?? (settings.sampler ? "mcmc" : "map"),
  };
  return {
    source: basename(table.file),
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

export async function fitReport(input: Input, fit: Fit, warnings: readonly string[]): Promise<string> {
  const { renderFitReport } = await import("@graph-matern/report");
  const shared = content(input, fit, warnings);
  const { graph, mcmc, credible, logEvidence, converged, solver, lengthScales } = fit;
  const hyperparameters = mainHyperparameters(fit.hyperparameters).map(([name, value]) => {
    const { lower, upper } =
      credible?.hyperparameterIntervals.find((interval) => interval.name === name) ?? {};
    return { name, value, lower, upper, fixed: typeof input.settings[name as "tau"] === "number" };
  });
  const unit = input.dataset.sites.kind === "lonlat" ? " km" : "";
  return renderFitReport({
    ...shared,
    model: {
      ...shared.model,
      nodeCount: graph.nodes,
      edgeCount: graph.edges,
      componentCount: graph.components,
      sampler: mcmc?.sampler,
      hyperparameters,
      logEvidence,
      converged,
      details: {
        ...(lengthScales && {
          "Length scale": lengthScales.map((length) => Number(length.toPrecision(3)) + unit).join(" and "),
        }),
        ...(solver && { Solver: solver }),
      },
    },
    layout: mapLayout(input) ?? spectralLayout(fit),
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
