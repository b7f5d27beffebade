import { checkpoint, GraphMaternError, type RunOptions } from "@graph-matern/core";
import type { Executor, Job } from "@graph-matern/jobs";
import { Queue } from "bullmq";
import { Batch, type Link } from "./batch.js";
import { connect, sharedWithQueue } from "./connection.js";
import type { Stamp } from "./release.js";
import { type QueueOptions, type Server, serverOf } from "./server.js";

export interface RedisExecutorOptions extends QueueOptions {
  /** Milliseconds to wait while no worker is connected. Default 60,000; may be Infinity. */
  readonly workerTimeout?: number;
}

async function openLink(server: Server, options: RedisExecutorOptions): Promise<Link> {
  const redis = await connect(server);
  // Failures reach the caller through the requests that they break.
  const queue = new Queue<Stamp>(server.queue, sharedWithQueue(redis)).on("error", () => {});
  return {
    server,
    redis,
    queue,

    workerTimeout: options.workerTimeout ?? 60_000,
  };
}

/** Hands jobs to the workers of a Redis queue. It connects at the first `run`. */
export function redisExecutor(options: RedisExecutorOptions): Executor {
  const server = serverOf(options);
  const closing = new AbortController();
  const running = new Set<Promise<unknown>>();
  let opening: Promise<Link> | undefined;

  async function runBatch(jobs: readonly Job[], run: RunOptions): Promise<unknown[]> {
    checkpoint(run, "jobs", 0, jobs.length);
    opening ??= openLink(server, options).catch((error) => {
      opening = undefined;
      throw error;
    });
    const link = await opening;
    const batch = new Batch(link, run);
    try {
      return await batch.results(jobs);
    } finally {
      // What cannot be deleted now expires.
      if (link.redis.status === "ready") await batch.cleanUp().catch(() => {});
    }
  }

  return {
    run<T>(jobs: readonly Job[], run: RunOptions = {}): Promise<T[]> {
      const signal = AbortSignal.any([closing.signal, ...(run.signal ? [run.signal] : [])]);
      const results = runBatch(jobs, { ...run, signal }).finally(() => running.delete(results));
      running.add(results);
      return results as Promise<T[]>;
    },
    async close(): Promise<void> {
      closing.abort(new GraphMaternError("executor-closed", "The executor is closed."));
      await Promise.allSettled(running);
      (await opening)?.redis.disconnect();
    },
  };
}
