import {
  checkpoint,
  type Executor,
  GraphMaternError,
  InputError,
  type Job,
  type RunOptions,
  type Tasks,
} from "@graph-matern/core";

export type { Executor, Job, Tasks };

/** What a module must export to be loaded on other threads and machines. */
export interface TaskModule {
  createTasks(setup: unknown): Tasks | Promise<Tasks>;
}

export async function runTask(tasks: Tasks, job: Job, context: RunOptions): Promise<unknown> {
  if (Object.hasOwn(tasks, job.task)) return await tasks[job.task](job.input as never, context);
  throw new InputError("unknown-task", `There is no task called "${job.task}".`, {
    remedy: `The tasks are: ${Object.keys(tasks).join(", ")}.`,
  });
}

export const closedError = (): GraphMaternError =>
  new GraphMaternError("executor-closed", "The executor is closed.");

export const notDataError = (job: Job, cause: unknown): InputError =>
  new InputError("invalid-job", `A job for "${job.task}" holds something other than data.`, {
    remedy: "Pass plugins by name, not as functions.",
    cause,
  });

/** A task gets a copy, as it does on another thread, so that every executor behaves alike. */
function copyOf(job: Job): Job {
  try {
    return structuredClone(job);
  } catch (cause) {
    throw notDataError(job, cause);
  }
}

/** Runs jobs one after another in the calling thread. Works in a browser. */
export function inlineExecutor(tasks: Tasks): Executor {
  let isClosed = false;
  return {
    async run<T>(jobs: readonly Job[], options: RunOptions = {}): Promise<T[]> {
      const results: T[] = [];
      for (;;) {
        if (isClosed) throw closedError();
        checkpoint(options, "jobs", results.length, jobs.length);
        if (results.length === jobs.length) return results;
        results.push((await runTask(tasks, copyOf(jobs[results.length]), { signal: options.signal })) as T);
        // A turn of the event loop lets Ctrl-C and timers reach the signal.
        await new Promise((resolve) => setTimeout(resolve));
      }
    },
    async close(): Promise<void> {
      isClosed = true;
    },
  };
}
