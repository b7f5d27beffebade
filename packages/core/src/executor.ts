import type { RunOptions } from "./progress.js";

export interface Job {
  readonly task: string;
  /** Data only: anything that `structuredClone` copies, typed arrays included. */
  readonly input: unknown;
}

/** Functions by name. Each takes a job's input and returns data, or a promise of it. */
export type Tasks = Record<string, (input: never, context: RunOptions) => unknown>;

/** Runs independent jobs. The jobs packages implement it, and whoever only submits jobs needs none of them. */
export interface Executor {
  /** The jobs' results, in their order. Rejects with a failing job's error, and drops the jobs that wait. */
  run<T>(jobs: readonly Job[], options?: RunOptions): Promise<T[]>;
  close(): Promise<void>;
}
