import { addScaledInto, dot, selectRows } from "@graph-matern/sparse-linalg";
import { average } from "../data/arrays.js";
import { knownRows } from "../data/dataset.js";
import { designColumns, designTerms } from "../response/design.js";
import { type BuiltResponse, buildResponse } from "../response/response.js";
import { linkedValues } from "../response/scale.js";
import type { Settings } from "../settings/settings.js";
import type { SearchProblem } from "./model-search.js";

/** A roughly Gaussian stand-in for the observed targets, less their regression on the covariates. */
export interface WorkingValues {
  readonly rows: Int32Array;
  readonly values: Float64Array;
  /** Whether they are on the scale of the linear predictor, with Gaussian noise. */
  readonly isOnScale: boolean;
}

/** Values that cannot be negative and are more skewed than this are taken by their logarithms. */
const MOST_SKEWNESS = 1;
/** The share of their mean that is added before the logarithm, for the sake of zeros. */
const LOG_OFFSET = 0.1;
/** A covariate is skipped when the others leave less than this share of its square. */
const COLLINEAR = 1e-12;

function skewness(values: Float64Array): number {
  const mean = average(values);
  const moment = (power: number): number => average(values.map((value) => (value - mean) ** power));
  return moment(3) / moment(2) ** 1.5;
}

/** The commonest class against the rest. */
function indicators(classes: Float64Array): Float64Array {
  const counts: number[] = [];
  for (const label of classes) counts[label] = (counts[label] ?? 0) + 1;
  const commonest = counts.indexOf(Math.max(...counts));
  return classes.map((label) => Number(label === commonest));
}

function onEvenScale(
  { response, likelihood, data }: BuiltResponse,
  rows: Int32Array,
  settings: Settings,
): Omit<WorkingValues, "rows"> {
  const values = selectRows(data.values, rows);
  if (response.kind === "class") return { values: indicators(values), isOnScale: false };
  const isOnScale = (settings.likelihood ?? "gaussian") === "gaussian";
  if (isOnScale && (settings.transform || settings.likelihood))
    return { values: linkedValues(likelihood, values), isOnScale };
  const rates = values.map((value, j) => value / ((data.exposure ?? data.trials)?.[rows[j]] || 1));
  if (!(rates.every((rate) => rate >= 0) && skewness(rates) > MOST_SKEWNESS))
    return { values: rates, isOnScale };
  const offset = LOG_OFFSET * average(rates);
  const logs = rates.map((rate) => Math.log(rate + offset));
  // A scale that is chosen later has a slope of 1 at the geometric mean, as this one has.
  const pivot = Math.exp(average(logs));
  return { values: logs.map((log) => pivot * log), isOnScale };
}

/** Least squares, by Gram and Schmidt's method. */
function removeRegressionInto(values: Float64Array, columns: readonly Float64Array[]): void {
  for (const [k, column] of columns.entries()) {
    const square = dot(column, column);
    for (const earlier of columns.slice(0, k)) addScaledInto(column, earlier, -dot(column, earlier));
    const left = dot(column, column);
    column.set(column.map((value) => (left > COLLINEAR * square ? value / Math.sqrt(left) : 0)));
    addScaledInto(values, column, -dot(values, column));
  }
}

export function workingValues({ dataset, settings, registry }: SearchProblem): WorkingValues {
  const built = buildResponse(dataset, settings, registry);
  const rows = knownRows(built.data.values);
  const { values, isOnScale } = onEvenScale(built, rows, settings);
  const { covariates = [] } = dataset;
  const { columns } = designColumns(covariates, designTerms(covariates, rows, true));
  removeRegressionInto(values, [
    values.map(() => 1),
    ...columns.map((column) => selectRows(column.values, rows)),
  ]);
  return { rows, values, isOnScale };
}
