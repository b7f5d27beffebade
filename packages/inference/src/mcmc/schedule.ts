import { InputError, requireInteger } from "@graph-matern/core";
import { availableMemory } from "@graph-matern/sparse-linalg";
import { diagnoseChains } from "./diagnostics.js";

export interface ScheduleOptions {
  /** Of each chain, after warm-up. Left out, a chain doubles its length from 1000 until it has mixed, within a limit. */
  readonly iterations?: number;
  /** Steps that tune the sampler and are thrown away. Default 1000, but between a tenth and half of `iterations`. */
  readonly warmup?: number;
  /** Default 4. */
  readonly chains?: number;
  /** The least number of whole draws to keep for `draw`, over all chains. */
  readonly draws?: number;
}

export interface Schedule {
  /** Before any doubling. */
  readonly iterations: number;
  readonly warmup: number;
  readonly chains: number;
  /** Whole draws, in each chain. */
  readonly kept: number;
}

/** Over all chains: enough for a 2.5% quantile within 0.05 sd, and no more than 256 MB. */
const KEPT_DRAWS = 3000;
const KEPT_ENTRIES = 2 ** 25;

const CHAINS = 4;
/** Of the warm-up, and of a chain before any doubling. */
const USUAL_LENGTH = 1000;
/** The warm-up stays within these shares of a given number of iterations. */
const WARMUP_SHARE = { least: 0.1, most: 0.5 };
/** A kept draw is held twice: in its chain, and in what `draw` returns. */
const BYTES_PER_ENTRY = 16;

function usualWarmup(iterations: number | undefined): number {
  if (!iterations) return USUAL_LENGTH;
  const { least, most } = WARMUP_SHARE;
  return Math.ceil(Math.max(Math.min(most * iterations, USUAL_LENGTH), least * iterations));
}

export function scheduleOf(options: ScheduleOptions, rows: number): Schedule {
  const chains = requireInteger("The number of chains", options.chains ?? CHAINS, 1);
  const draws = requireInteger("The number of draws", options.draws ?? 0);
  const iterations = requireInteger(
    "The number of iterations",
    options.iterations ?? Math.max(USUAL_LENGTH, Math.ceil(draws / chains)),
    4,
  );
  const warmup = requireInteger(
    "The length of the warm-up",
    options.warmup ?? usualWarmup(options.iterations),
  );
  if (draws > iterations * chains) {
    const message = `${chains} chains of ${iterations} iterations cannot give ${draws} draws.`;
    throw new InputError("invalid-argument", message, { remedy: "Ask for fewer draws or more iterations." });
  }
  if (BYTES_PER_ENTRY * draws * rows > availableMemory()) {
    throw new InputError("too-large", `${draws} draws of ${rows} rows do not fit in memory.`, {
      remedy: "Ask for fewer draws.",
    });
  }
  const wanted = Math.max(draws, Math.min(KEPT_DRAWS, KEPT_ENTRIES / rows));
  return { iterations, warmup, chains, kept: Math.min(iterations, Math.ceil(wanted / chains)) };
}

/** Of one chain, in nodes times factorizations. */
const MOST_WORK = 8e6;
/** The overhead of a factorization, in nodes. */
const OVERHEAD_NODES = 100;
/** In factorizations: what a hyperparameter adds to an iteration, and what one costs that moves only the field. */
const ITERATION_COST = { perHyperparameter: 1 / 4, fieldOnly: 1 / 8 };

/** The limit of doubling. It counts work and not seconds, so that a seed gives the same chain on any machine. */
export function mostIterations(size: number, hyperparameters: number): number {
  const { perHyperparameter, fieldOnly } = ITERATION_COST;
  const factorizations = hyperparameters > 0 ? 1 + perHyperparameter * hyperparameters : fieldOnly;
  return MOST_WORK / ((size + OVERHEAD_NODES) * factorizations);
}

/** Among a dozen quantities some R̂ exceeds 1.01 by chance, unless each chain is worth about 300 draws. */
const WANTED_DRAWS = { each: 300, together: 600 };
/** The tails' effective size is noisier, and need only reach this share of that. */
const TAIL_SHARE = 0.7;
/** From this length on, a chain stops if even the longest run would give less than this share of the wanted draws. */
const HOPELESS = { iterations: 4000, share: 0.15 };

/** How much of its share one chain has done; 1 is all. */
function shareDone(traces: readonly Float64Array[], chains: number): number {
  const sizes = traces
    .filter((values) => values.some((x) => x !== values[0]))
    .map((values) => diagnoseChains([values]))
    .map(({ bulkEss, tailEss }) => Math.min(bulkEss, tailEss / TAIL_SHARE));
  return sizes.length > 0
    ? Math.min(...sizes) / Math.max(WANTED_DRAWS.each, WANTED_DRAWS.together / chains)
    : 0;
}

/** Not when the chain has mixed, nor when it is clear that even the longest run would fall far short. */
export function isWorthDoubling(
  traces: readonly Float64Array[],
  chains: number,
  iterations: number,
  most: number,
): boolean {
  const done = shareDone(traces, chains);
  return done < 1 && (iterations < HOPELESS.iterations || (done * most) / iterations > HOPELESS.share);
}

/** `count` evenly spaced records of a run whose length may double. */
export class Thinned<T> {
  records: T[] = [];
  readonly #count: number;

  constructor(count: number) {
    this.#count = count;
  }

  /** Offers step t, counted from 0, of a run that is now to have `length` steps. */
  offer(t: number, length: number, read: () => T): void {
    const due = Math.floor(((t + 1) * this.#count) / length);
    if (due > Math.floor((t * this.#count) / length)) this.records.push(read());
  }

  /** Makes room for a run twice as long. */
  halve(): void {
    this.records = this.records.filter((_, k) => k % 2 === 1);
  }
}
