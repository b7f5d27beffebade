import { createRandom, InputError, requireInteger } from "@graph-matern/core";

export interface SplitOptions {
  /** Default 5, unless `holdout` is given. */
  readonly folds?: number;
  /** The fraction of the observed rows to hold out in each repeat, instead of folds. */
  readonly holdout?: number;
  /** Default 1. */
  readonly repeats?: number;
}

export interface Split {
  /** Both count from 1. */
  readonly repeat: number;
  readonly fold: number;
  /** The held-out rows, ascending. */
  readonly rows: Int32Array;
}

/** Keeps the splits' random numbers apart from those of a fit with the same seed. */
const splitStream = 0x5911;

function tooFew(count: number, purpose: string, remedy: string): InputError {
  return new InputError("too-few-observations", `${count} observations are too few for ${purpose}.`, {
    remedy,
  });
}

/** The splits depend on which rows are observed and on the seed, and on no observed value. */
export function makeSplits(observedRows: Int32Array, options: SplitOptions, seed: number): Split[] {
  const { folds, holdout, repeats = 1 } = options;
  const count = observedRows.length;
  requireInteger("`repeats`", repeats, 1);
  let bounds: number[];
  if (holdout === undefined) {
    const parts = requireInteger("`folds`", folds ?? 5, 2);
    if (parts > count) throw tooFew(count, `${parts} folds`, "Lower `folds`.");
    bounds = Array.from({ length: parts + 1 }, (_, fold) => Math.floor((fold * count) / parts));
  } else {
    if (folds !== undefined) {
      throw new InputError("conflicting-settings", "`folds` has no effect together with `holdout`.", {
        remedy: "Give one of them.",
      });
    }
    if (!(holdout > 0 && holdout < 1)) {
      throw new InputError("invalid-argument", `\`holdout\` must lie between 0 and 1, not ${holdout}.`);
    }
    bounds = [0, Math.max(1, Math.round(holdout * count))];
    if (bounds[1] >= count) throw tooFew(count, `a hold-out of ${holdout}`, "Lower `holdout`.");
  }
  const splits: Split[] = [];
  for (let repeat = 1; repeat <= repeats; repeat++) {
    const shuffled = createRandom(seed, splitStream, repeat)
      .permutation(count)
      .map((index) => observedRows[index]);
    for (let fold = 1; fold < bounds.length; fold++) {
      splits.push({ repeat, fold, rows: shuffled.slice(bounds[fold - 1], bounds[fold]).sort() });
    }
  }
  return splits;
}
