import { setMaxListeners } from "node:events";
import {
  availableCores,
  checkpoint,
  GraphMaternError,
  type RunOptions,
  requireInteger,
} from "@graph-matern/core";
import { Piscina } from "piscina";
import { closedError, type Executor, type Job, notDataError } from "./executor.js";
import { type Outcome, unwrapOutcome } from "./outcome.js";
import type { Request } from "./worker.js";

export interface ThreadOptions {
  /** An ES module that exports `createTasks(setup)`. Every thread loads it once. */
  readonly module: URL;
  /** Data for `createTasks`, such as the names of plugins. */
  readonly setup?: unknown;
  /** Default: one for each core, within a container's quota. */
  readonly threads?: number;
  /** Told of an exception in a thread that has no job, as from a timer that a task left. A new thread takes its place. */
  readonly onThreadError?: (error: Error) => void;
}

export interface ThreadExecutor extends Executor {
  readonly threads: number;
  /** Loads the tasks on one thread, so that a broken module or setup fails before any job is taken. */
  ready(): Promise<void>;
}

// Threads cannot load TypeScript, so this names the built file whether we run from src or from dist.
const WORKER = new URL("../dist/worker.js", import.meta.url).href;

const threadError = (cause: Error): GraphMaternError =>
  new GraphMaternError("thread-failed", `A worker thread failed: ${cause.message}`, {
    remedy: "If it ran out of memory, use fewer threads.",
    cause,
  });

/** Runs jobs on a pool of worker threads. An abort stops even a task that never yields. */
export function threadExecutor({ module, setup, ...options }: ThreadOptions): ThreadExecutor {
  const threads = requireInteger("threads", options.threads ?? availableCores(), 1);
  const closing = new AbortController();
  let stranded = new AbortController();
  const pool = new Piscina({
    filename: WORKER,
    minThreads: 0,
    maxThreads: threads,
    idleTimeout: 60_000,
    atomics: "disabled",
    // Flags meant for the main script (--eval, a test runner's conditions) would break the threads.
    execArgv: [],
  });
  pool.on("error", (cause: Error) => {
    if (pool.queueSize === 0 || pool.threads.length > 0) return options.onThreadError?.(cause);
    // The last thread could not start, and the jobs would wait for ever.
    stranded.abort(threadError(cause));
    stranded = new AbortController();
  });

  async function send(job: Job | undefined, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    let outcome: Outcome;
    try {
      outcome = await pool.run({ module: module.href, setup, job } satisfies Request, { signal });
    } catch (cause) {
      signal.throwIfAborted();
      if (job && (cause as Error).name === "DataCloneError") throw notDataError(job, cause);
      throw threadError(cause as Error);
    }
    return unwrapOutcome(outcome);
  }

  return {
    threads,
    async ready(): Promise<void> {
      await send(undefined, AbortSignal.any([closing.signal, stranded.signal]));
    },
    async run<T>(jobs: readonly Job[], run: RunOptions = {}): Promise<T[]> {
      const failed = new AbortController();
      const signal = AbortSignal.any([
        failed.signal,
        closing.signal,
        stranded.signal,
        ...(run.signal ? [run.signal] : []),
      ]);
      setMaxListeners(0, signal);
      const results = new Array<T>(jobs.length);
      let started = 0;
      let completed = 0;
      const lane = async (): Promise<void> => {
        while (started < jobs.length) {
          const index = started++;
          results[index] = (await send(jobs[index], signal)) as T;
          checkpoint(run, "jobs", ++completed, jobs.length);
        }
      };
      signal.throwIfAborted();
      checkpoint(run, "jobs", 0, jobs.length);
      await Promise.all(Array.from({ length: threads }, () => lane().catch((error) => failed.abort(error))));
      failed.signal.throwIfAborted();
      return results;
    },
    async close(): Promise<void> {
      if (closing.signal.aborted) return;
      closing.abort(closedError());
      await pool.destroy();
    },
  };
}
