import { availableCores, InputError, type RunOptions } from "@graph-matern/core";
import type { Executor, Job } from "@graph-matern/jobs";
import type { Flags } from "@graph-matern/workflow/flags";
import { interruptible } from "./run/interrupt.js";
import type { TaskSetup } from "./tasks.js";

/** Threads cannot load TypeScript, so this names the built file from src and from dist alike. */
export const taskModule = new URL("../dist/tasks.js", import.meta.url);

export async function loadRedis(): Promise<typeof import("@graph-matern/jobs-redis")> {
  try {
    return await import("@graph-matern/jobs-redis");
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new InputError(
      "missing-package",
      "`redis` needs the package @graph-matern/jobs-redis, which is not installed.",
      {
        remedy: "Install it beside the command line: npm install @graph-matern/jobs-redis",
        cause,
      },
    );
  }
}

async function openExecutor({ redis, queue, plugin }: Flags, threads: number): Promise<Executor> {
  if (redis) return (await loadRedis()).redisExecutor({ url: redis, queue });
  const { threadExecutor } = await import("@graph-matern/jobs/threads");
  return threadExecutor({ module: taskModule, setup: { plugins: plugin } satisfies TaskSetup, threads });
}

/** Starts its threads or its connection for each batch of jobs. Undefined if this thread should do the work. */
export function executorFor(flags: Flags, jobCount: number): Executor | undefined {
  const { redis, queue } = flags;
  if (queue && !redis) {
    throw new InputError("setting-without-effect", "`queue` has no effect without `redis`.", {
      remedy: "Leave it out.",
    });
  }
  if (redis && jobCount === 0) {
    throw new InputError("setting-without-effect", "`redis` has no effect on a fit without chains.", {
      remedy: "Leave it out, or set `inference` to mcmc.",
    });
  }
  const threads = Math.min(flags.threads ?? availableCores(), jobCount);
  if (!redis && !(threads > 1)) return undefined;
  return {
    run: <T>(jobs: readonly Job[], run: RunOptions = {}) =>
      interruptible(async (signal) => {
        const executor = await openExecutor(flags, threads);
        try {
          return await executor.run<T>(jobs, { ...run, signal });
        } finally {
          await executor.close();
        }
      }),
    close: async () => {},
  };
}
