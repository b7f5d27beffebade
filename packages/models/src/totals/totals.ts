import {
  checkpoint,
  createRandom,
  InputError,
  type RunOptions,
  requireKnownOptions,
  requireLength,
} from "@graph-matern/core";
import { type Column, RowError } from "../data/dataset.js";
import type { Predictions } from "../predictions/predictions.js";
import { groupsOfColumn } from "../terms/groups.js";

export interface TotalsRequest {
  /** Labels or numbers. A row with none is in no total. */
  readonly by: Column;
  /** Such as the area that each row stands for; the rows' shares of a group give its mean. Default: 1 each. */
  readonly weights?: Float64Array;
}

/** For each group, the posterior of Σ weight · E[y | η] over its rows: its mean, its sd and a 95% interval. */
export interface Totals {
  readonly groups: readonly string[];
  readonly total: Float64Array;
  readonly sd: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The number of joint draws behind the sds and the intervals. */
  readonly draws: number;
}

/** The joint posterior of some rows. */
export interface JointRows {
  /** The posterior mean of E[y | η] at each row. */
  readonly expected: Float64Array;
  /** E[y] at a row whose predictor is N(mean, sd²); without an sd, E[y | η]. */
  meanAt(row: number, mean: number, sd?: number): number;
  /** Under Laplace's approximation: its mode and sd, and how far the posterior mean lies from that mode. */
  readonly skew?: { readonly mean: Float64Array; readonly sd: Float64Array; readonly shift: Float64Array };
  /** Of the linear predictor, rows × count. Different seeds give independent draws. */
  draw(count: number, seed: number): Float64Array;
}

/** These leave an sd with a standard error of 1.1% and of 2.2%, if the total is nearly normal. */
const MOST_DRAWS = 4000;
const FEWEST_DRAWS = 1000;
/** What a sampler is asked to keep. */
export const SAMPLED_DRAWS = FEWEST_DRAWS;
/** Draws are made in blocks of at most 256 MB. */
const BLOCK_ENTRIES = 2 ** 25;
const TAIL = 0.025;
/** Each block has a seed of its own, from a stream that nothing else uses. */
const TOTALS_STREAM = 13;
const SEEDS = 2 ** 31;

export function checkTotals(request: TotalsRequest, rowCount: number, classes = 0): void {
  requireKnownOptions("totals", request, ["by", "weights"]);
  const { by, weights } = request;
  requireLength(`"${by.name}"`, by.values, rowCount);
  if (by.values.every(Number.isNaN)) {
    throw new InputError(
      "invalid-argument",
      `No row has a value of "${by.name}", so there is nothing to total.`,
    );
  }
  if (classes > 2) {
    throw new InputError(
      "too-many-classes",
      `Totals take numbers or two classes, but the target has ${classes}.`,
      {
        remedy: "Add up the columns of probabilities, or fit one class against the rest.",
      },
    );
  }
  if (!weights) return;
  requireLength("The weights of the totals", weights, rowCount);
  const row = weights.findIndex((weight, at) => !(Number.isFinite(weight) || Number.isNaN(by.values[at])));
  if (row < 0) return;
  throw new RowError(
    { column: "weights", row },
    "the weight of the total is missing",
    "Fill it in; 0 leaves the row out.",
  );
}

/** As many as fill one block, within their limits. */
function drawsForTotals(rowCount: number): number {
  return Math.max(FEWEST_DRAWS, Math.min(MOST_DRAWS, Math.floor(BLOCK_ENTRIES / rowCount)));
}

function quantile(sorted: Float64Array, level: number): number {
  const at = level * (sorted.length - 1);
  const below = Math.floor(at);
  return sorted[below] + (at - below) * (sorted[Math.min(below + 1, sorted.length - 1)] - sorted[below]);
}

/** The draws are moved to the exact mean: by a factor if they are all positive, which keeps them so. */
function summarize(draws: Float64Array, total: number): Record<"sd" | "lower" | "upper", number> {
  const sorted = draws.toSorted();
  const mean = draws.reduce((sum, value) => sum + value, 0) / draws.length;
  const sd = Math.sqrt(draws.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (draws.length - 1));
  const moved = (value: number): number =>
    sorted[0] > 0 && total > 0 ? (value * total) / mean : value + total - mean;
  return { sd, lower: moved(quantile(sorted, TAIL)), upper: moved(quantile(sorted, 1 - TAIL)) };
}

/** Of two classes, the chance of the second. */
export function expectedValues(predictions: Predictions): Float64Array {
  return predictions.kind === "class"
    ? predictions.probabilities.filter((_, at) => at % 2)
    : predictions.prediction;
}

function expectedAt({ expected, meanAt, skew }: JointRows, row: number): number {
  return skew?.shift[row] ? meanAt(row, skew.mean[row] + skew.shift[row], skew.sd[row]) : expected[row];
}

export interface TotalsOptions extends RunOptions {
  readonly seed?: number;
  /** Makes this many draws in one call, for a sampler that has kept no more. */
  readonly draws?: number;
}

export function totalsOf(
  { by, weights }: TotalsRequest,
  posterior: JointRows,
  options: TotalsOptions = {},
): Totals {
  const { labels: groups, levelOfRow } = groupsOfColumn(by);
  const rowCount = levelOfRow.length;
  const weightOf = (row: number): number => weights?.[row] ?? 1;
  const counted = levelOfRow
    .map((_, row) => row)
    .filter((row) => levelOfRow[row] >= 0 && weightOf(row) !== 0);
  const total = new Float64Array(groups.length);
  for (const row of counted) total[levelOfRow[row]] += weightOf(row) * expectedAt(posterior, row);

  const { seed = 0, draws = drawsForTotals(rowCount) } = options;
  const width = options.draws ?? Math.max(1, Math.floor(BLOCK_ENTRIES / rowCount));
  const random = createRandom(seed, TOTALS_STREAM);
  const sums = groups.map(() => new Float64Array(draws));
  for (let first = 0; first < draws; first += width) {
    checkpoint(options, "Drawing the totals", first, draws);
    const count = Math.min(width, draws - first);
    const block = posterior.draw(count, random.integer(SEEDS));
    for (const row of counted) {
      const own = sums[levelOfRow[row]];
      const weight = weightOf(row);
      const shift = posterior.skew?.shift[row] ?? 0;
      for (let k = 0; k < count; k++)
        own[first + k] += weight * posterior.meanAt(row, block[row * count + k] + shift);
    }
  }
  const summaries = sums.map((own, group) => summarize(own, total[group]));
  const column = (name: "sd" | "lower" | "upper"): Float64Array =>
    Float64Array.from(summaries, (one) => one[name]);
  return { groups, total, sd: column("sd"), lower: column("lower"), upper: column("upper"), draws };
}
