import { createRandom, InputError, requireInteger } from "@graph-matern/core";
import { type Column, type Dataset, knownRows, requireTarget } from "../data/dataset.js";
import { blockOfRow, groupOfRow, unitsOf } from "./units.js";

export interface SplitOptions {
  /** Default 5, unless `holdout` is given. With `forecast`, the number of origins, and 1 by default. */
  readonly folds?: number;
  /** The fraction of the observed rows, groups or blocks to hold out in each repeat, instead of folds. */
  readonly holdout?: number;
  /** Default 1. */
  readonly repeats?: number;
  /** Rows with the same value in this column are held out together. */
  readonly group?: Column;
  /** Squares with this side are held out whole. In the units of the first two coordinates, or in km on the globe. */
  readonly blocks?: number;
  /** Holds out this many last times, and predicts them from the earlier ones. */
  readonly forecast?: number;
  /** The rows of a single split, counted from 0, such as a published test set. */
  readonly heldOut?: ArrayLike<number>;
}

export interface Split {
  /** Both count from 1. */
  readonly repeat: number;
  readonly fold: number;
  /** The held-out rows, ascending. */
  readonly rows: Int32Array;
  /** Rows that are neither fitted nor scored, as those after a forecast are. */
  readonly unseen?: Int32Array;
}

/** Keeps the splits' random numbers apart from those of a fit with the same seed. */
const SPLIT_STREAM = 0x5911;
const DEFAULT_FOLDS = 5;

function tooFew(count: number, things: string, purpose: string, remedy: string): InputError {
  return new InputError("too-few-observations", `${count} ${things} are too few for ${purpose}.`, { remedy });
}

function refuseBeside(
  given: keyof SplitOptions,
  options: SplitOptions,
  others: (keyof SplitOptions)[],
): void {
  const other = others.find((name) => options[name] !== undefined);
  if (options[given] === undefined || !other) return;
  throw new InputError("conflicting-settings", `\`${other}\` has no effect together with \`${given}\`.`, {
    remedy: "Give one of them.",
  });
}

/** Where each fold starts and ends among `count` shuffled units. */
function foldBounds(count: number, things: string, { folds, holdout }: SplitOptions): number[] {
  if (holdout === undefined) {
    const fallback = things === "observations" ? DEFAULT_FOLDS : Math.max(2, Math.min(DEFAULT_FOLDS, count));
    const parts = requireInteger("`folds`", folds ?? fallback, 2);
    const remedy = things === "blocks" ? "Lower `folds`, or use smaller `blocks`." : "Lower `folds`.";
    if (parts > count) throw tooFew(count, things, `${parts} folds`, remedy);
    return Array.from({ length: parts + 1 }, (_, fold) => Math.floor((fold * count) / parts));
  }
  if (!(holdout > 0 && holdout < 1)) {
    throw new InputError("invalid-argument", `\`holdout\` must lie between 0 and 1, not ${holdout}.`);
  }
  const size = Math.max(1, Math.round(holdout * count));
  if (size >= count) throw tooFew(count, things, `a hold-out of ${holdout}`, "Lower `holdout`.");
  return [0, size];
}

function randomSplits(
  units: readonly number[][],
  things: string,
  options: SplitOptions,
  seed: number,
): Split[] {
  const repeats = requireInteger("`repeats`", options.repeats ?? 1, 1);
  const bounds = foldBounds(units.length, things, options);
  const splits: Split[] = [];
  for (let repeat = 1; repeat <= repeats; repeat++) {
    const shuffled = [...createRandom(seed, SPLIT_STREAM, repeat).permutation(units.length)];
    for (let fold = 1; fold < bounds.length; fold++) {
      const rows = shuffled.slice(bounds[fold - 1], bounds[fold]).flatMap((unit) => units[unit]);
      splits.push({ repeat, fold, rows: Int32Array.from(rows).sort() });
    }
  }
  return splits;
}

/** Each fold predicts `horizon` times from all before them, and the last fold ends at the last observed time. */
function forecastSplits({ time }: Dataset, observed: Int32Array, horizon: number, folds = 1): Split[] {
  if (!time) {
    throw new InputError(
      "setting-without-effect",
      "`forecast` holds out the last times, and there is no `time`.",
      {
        remedy: "Name the column of times, or leave `forecast` out.",
      },
    );
  }
  const held = requireInteger("`forecast`", horizon, 1) * requireInteger("`folds`", folds, 1);
  const times = Float64Array.from(new Set(Array.from(observed, (row) => time.values[row]))).sort();
  if (held >= times.length)
    throw tooFew(times.length, "observed times", `forecasting ${held}`, "Lower `forecast`.");
  return Array.from({ length: folds }, (_, k) => {
    const first = times.length - held + k * horizon;
    const [from, to] = [times[first], times[first + horizon - 1]];
    const rows = observed.filter((row) => time.values[row] >= from && time.values[row] <= to);
    return { repeat: 1, fold: k + 1, rows, unseen: observed.filter((row) => time.values[row] > to) };
  });
}

function givenSplit(heldOut: ArrayLike<number>, observed: Int32Array): Split {
  const wanted = new Set(Array.from(heldOut));
  const rows = observed.filter((row) => wanted.has(row));
  if (rows.length === wanted.size && rows.length > 0 && rows.length < observed.length)
    return { repeat: 1, fold: 1, rows };
  throw new InputError(
    "invalid-argument",
    "`heldOut` must list some of the rows that have a value, but not all.",
  );
}

/** The splits depend on which rows are observed and on the seed, and on no observed value. */
export function makeSplits(dataset: Dataset, options: SplitOptions, seed: number): Split[] {
  refuseBeside("heldOut", options, ["folds", "holdout", "repeats", "group", "blocks", "forecast"]);
  refuseBeside("forecast", options, ["holdout", "repeats", "group", "blocks"]);
  refuseBeside("holdout", options, ["folds"]);
  refuseBeside("group", options, ["blocks"]);
  const { group, blocks, forecast, heldOut } = options;
  const observed = knownRows(requireTarget(dataset).values);
  if (heldOut) return [givenSplit(heldOut, observed)];
  if (forecast !== undefined) return forecastSplits(dataset, observed, forecast, options.folds);
  if (group) return randomSplits(unitsOf(observed, groupOfRow(dataset, group)), "groups", options, seed);
  if (blocks !== undefined) {
    return randomSplits(unitsOf(observed, blockOfRow(dataset, observed, blocks)), "blocks", options, seed);
  }
  return randomSplits(
    Array.from(observed, (row) => [row]),
    "observations",
    options,
    seed,
  );
}
