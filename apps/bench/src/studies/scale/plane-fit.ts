import { checkpoint, createRandom, NumericalError } from "@graph-matern/core";
import { cubePoints } from "@graph-matern/datasets";
import { euclideanPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import { rootMeanSquaredError } from "@graph-matern/likelihoods";
import { mean } from "../../runner/statistics.js";
import type { StudyContext, Table } from "../../runner/study.js";
import { describeFit, TIMING_NOTE, type TimedFit, timeFit } from "../../runner/timed-fit.js";
import { blank, pick, readForecast, rowsWhere, scoreForecast } from "../accuracy/held-out.js";
import { maternField, RANGE } from "./field.js";

const NOISE = 0.1;
const AVERAGED = [1, 2, 4, 8, 16];
/** A fit that is this far from the truth is wrong, and its time means nothing. */
const WORST = { errorRatio: 1.25, coverage: 0.85 };

export interface PlaneModel {
  readonly k: number;
  readonly smoothness: number;
}

/** The figures at the blank rows. */
interface Check {
  /** Against the field without its noise. */
  readonly error: number;
  readonly baselineError: number;
  /** Of the noisy values, by their 95% intervals. */
  readonly coverage: number;
}

export interface PlaneFit extends TimedFit, Check {
  readonly size: number;
  readonly hasExactVariances: boolean;
}

/** With the Laplacian named, small tables compare no models either, so every size does the same work. */
const flagsOf = ({ k, smoothness }: PlaneModel): string =>
  `--coords x,y --target value --graph knn --k ${k} --laplacian volume --smoothness ${smoothness}`;

/** The error of the plain average of the nearest observations, at the best number of them. */
function baselineError(
  points: Points,
  values: Float64Array,
  tested: readonly number[],
  truth: number[],
): number {
  const known = Int32Array.from(rowsWhere(points.count, (row) => !Number.isNaN(values[row])));
  const queries = selectPoints(points, Int32Array.from(tested));
  const { start, index } = nearestNeighbors(selectPoints(points, known), {
    k: Math.max(...AVERAGED),
    queries,
  });
  const averages = (count: number): number[] =>
    tested.map((_, i) =>
      mean(Array.from(index.subarray(start[i], start[i] + count), (j) => values[known[j]])),
    );
  return Math.min(...AVERAGED.map((count) => rootMeanSquaredError(truth, averages(count))));
}

export function requireSound({ error, baselineError, coverage }: Check, size: number): void {
  if (error <= WORST.errorRatio * baselineError && coverage >= WORST.coverage) return;
  const message = `The fit of ${size} points is wrong: its RMSE is ${error} where averaging neighbours gives ${baselineError}, and its 95% intervals hold ${coverage} of the values.`;
  throw new NumericalError("wrong-predictions", message);
}

async function fitPlane(size: number, model: PlaneModel, context: StudyContext): Promise<PlaneFit> {
  const { seed } = context;
  const coordinates = cubePoints(size, 2, { seed });
  const field = maternField(coordinates, model.smoothness - 1, seed);
  const random = createRandom(seed, 2);
  const noisy = field.map((value) => value + NOISE * random.normal());
  const tested = rowsWhere(size, (row) => row % 10 === 0);
  const values = blank(noisy, tested);
  const axes = ["x", "y"].map((name, offset) => ({ name, values: coordinates, offset, stride: 2 }));
  const { fit, predictions } = await timeFit([{ name: "value", values }, ...axes], flagsOf(model), context);

  const forecast = readForecast(predictions, tested);
  const truth = pick(field, tested);
  const check = {
    error: rootMeanSquaredError(truth, forecast.mean),
    baselineError: baselineError(euclideanPoints(coordinates, 2), values, tested, truth),
    coverage: scoreForecast(pick(noisy, tested), forecast).coverage,
  };
  requireSound(check, size);
  // The precision solver takes its variances from selected inversion.
  return { size, ...fit, ...check, hasExactVariances: fit.summary.solver === "precision" };
}

export async function fitPlanes(
  sizes: readonly number[],
  model: PlaneModel,
  context: StudyContext,
): Promise<PlaneFit[]> {
  const fits: PlaneFit[] = [];
  for (const size of sizes) {
    checkpoint(context.run, `${size} points`, fits.length, sizes.length);
    fits.push(await fitPlane(size, model, context));
  }
  return fits;
}

export const planeNotes = (fits: readonly PlaneFit[], model: PlaneModel): string[] => [
  `Uniform points in the unit square, in random order, carry a Matérn field (ν = ${model.smoothness - 1}, range ${RANGE}, sd 1) with noise of sd ${NOISE}. A tenth of the values are blank. Flags: ${flagsOf(model)}.`,
  `${TIMING_NOTE} RMSE is against the noiseless field at the blank rows, with that of the best average of up to ${Math.max(...AVERAGED)} nearest observations in brackets.`,
  fits.map(describeFit).join(" "),
];

export const planeTable = (fits: readonly PlaneFit[]): Table => ({
  title: "Fits",
  columns: ["points", "seconds", "GB", "variances", "RMSE", "95% coverage"],
  rows: fits.map((fit) => [
    fit.size,
    fit.seconds.toFixed(1),
    fit.gigabytes.toFixed(2),
    fit.hasExactVariances ? "exact" : "by the observation solver",
    `${fit.error.toFixed(4)} (${fit.baselineError.toFixed(4)})`,
    fit.coverage.toFixed(3),
  ]),
});
