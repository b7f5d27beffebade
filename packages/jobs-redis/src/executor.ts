import { setTimeout as sleep } from "node:timers/promises";
import { checkpoint, GraphMaternError, InputError, type RunOptions } from "@graph-matern/core";
import { type Executor, type Job, type Outcome, unwrapOutcome } from "@graph-matern/jobs";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { ask, connect, type QueueOptions, type Server, serverOf } from "./connection.js";
import { decode, encode } from "./payload.js";

export interface RedisExecutorOptions extends QueueOptions {
  /** Milliseconds to wait while no worker is connected. Default 60,000; may be Infinity. */
  readonly workerTimeout?: number;
}

const POLL_INTERVAL = 50;
// What an executor that died leaves behind is dropped after this many seconds.
const KEEP = { age: 7 * 24 * 3600 };

/** One call of `run`. Polling, unlike listening for events, cannot miss a result across a reconnection. */
class Batch {
  private readonly ids: string[] = [];
  private collected = 0;

  constructor(
    private readonly queue: Queue<string, string>,
    private readonly server: Server,
    private readonly run: RunOptions,
    private readonly workerTimeout: number,
  ) {}

  async results(jobs: readonly Job[]): Promise<unknown[]> {
    for (const job of jobs) {
      this.run.signal?.throwIfAborted();
      const payload = encode(`A job for "${job.task}"`, job);
      const added = this.queue.add(job.task, payload, { removeOnComplete: KEEP, removeOnFail: KEEP });
      this.ids.push((await ask(this.server, added)).id as string);
    }
    const results: unknown[] = [];
    for (const id of this.ids) {
      results.push(unwrapOutcome(await this.outcomeOf(id)));
      await ask(this.server, this.queue.remove(id));
      checkpoint(this.run, "jobs", ++this.collected, jobs.length);
    }
    return results;
  }

  private async outcomeOf(id: string): Promise<Outcome> {
    const { queue, server } = this;
    let workerSeen = performance.now();
    for (let polls = 0; ; polls++) {
      const state = await ask(server, queue.getJobState(id));
      if (state === "completed" || state === "failed" || state === "unknown") {
        const job = await ask(server, queue.getJob(id));
        if (job && state === "completed") return decode(job.returnvalue);
        const reason = job?.failedReason ?? "the server no longer has it";
        throw new GraphMaternError("job-lost", `A job on ${server.label} could not be finished: ${reason}.`, {
          remedy: "Check that the workers and Redis have enough memory, then run it again.",
        });
      }
      if (polls % 10 === 0) {
        const hasWorker = (await ask(server, queue.getWorkersCount())) > 0;
        if (hasWorker) workerSeen = performance.now();
        checkpoint(this.run, hasWorker ? "jobs" : "waiting for a worker", this.collected, this.ids.length);
        if (performance.now() - workerSeen > this.workerTimeout) {
          throw new InputError(
            "no-worker",
            `No worker serves the queue "${server.queue}" on ${server.label}.`,
            {
              remedy: "Start one with `graph-matern worker --redis URL`.",
            },
          );
        }
      }
      await sleep(POLL_INTERVAL);
      this.run.signal?.throwIfAborted();
    }
  }

  /** Takes back what has not been collected. A job that a worker holds runs to its end. */
  async withdraw(): Promise<void> {
    const removals = this.ids.slice(this.collected).map((id) => this.queue.remove(id));
    await ask(this.server, Promise.all(removals));
  }
}

/** Hands jobs to the workers of a Redis queue. It connects at the first `run`. */
export function redisExecutor(options: RedisExecutorOptions): Executor {
  const server = serverOf(options);
  const closing = new AbortController();
  const running = new Set<Promise<unknown>>();
  let link: Promise<{ redis: Redis; queue: Queue<string, string> }> | undefined;

  async function runBatch(jobs: readonly Job[], run: RunOptions): Promise<unknown[]> {
    checkpoint(run, "jobs", 0, jobs.length);
    link ??= connect(server).then(
      // Failures reach the caller through the requests that they break.
      (redis) => ({
        redis,
        queue: new Queue<string, string>(server.queue, { connection: redis }).on("error", () => {}),
      }),
      (error) => {
        link = undefined;
        throw error;
      },
    );
    const { redis, queue } = await link;
    const batch = new Batch(queue, server, run, options.workerTimeout ?? 60_000);
    try {
      return await batch.results(jobs);
    } catch (error) {
      if (redis.status === "ready") await batch.withdraw().catch(() => {});
      throw error;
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
      (await link)?.redis.disconnect();
    },
  };
}
