import { requirePositive } from "@graph-matern/core";
import { captureOutcome, type Job } from "@graph-matern/jobs";
import { type ThreadOptions, threadExecutor } from "@graph-matern/jobs/threads";
import { Worker } from "bullmq";
import type { Redis } from "ioredis";
import { ask, connect, type QueueOptions, serverOf } from "./connection.js";
import { decode, encode } from "./payload.js";

export interface WorkerOptions extends QueueOptions, ThreadOptions {
  /** Milliseconds of silence after which a worker's jobs go to another. Default 15,000. */
  readonly lease?: number;
  /** Told of each job that ends, well or not. */
  readonly onJob?: (report: { task: string; seconds: number; error?: string }) => void;
  /** Told of trouble with the connection, which the worker keeps trying to restore. */
  readonly onError?: (error: Error) => void;
}

export interface QueueWorker {
  readonly threads: number;
  /** Finishes the jobs in hand, or with `force` leaves them to other workers. */
  close(options?: { force?: boolean }): Promise<void>;
}

// A job that has outlived this many workers is probably what kills them.
const MOST_TAKEOVERS = 5;

/** Serves a queue until closed. Tasks run on threads, so the leases are renewed however long they compute. */
export async function startWorker(options: WorkerOptions): Promise<QueueWorker> {
  const server = serverOf(options);
  const lease = Math.ceil(requirePositive("lease", options.lease ?? 15_000));
  const executor = threadExecutor(options);
  let redis: Redis;
  try {
    await executor.ready();
    redis = await connect(server);
  } catch (error) {
    await executor.close();
    throw error;
  }

  let isAbandoned = false;
  async function perform(task: string, payload: string): Promise<string> {
    const started = performance.now();
    const outcome = await captureOutcome(async () => {
      const [value] = await executor.run([decode<Job>(payload)]);
      return encode(`The result of "${task}"`, { value });
    });
    // An abandoned job must not be answered: its lease runs out and another worker takes it.
    if (isAbandoned) return new Promise(() => {});
    const error = "failure" in outcome ? outcome.failure.message : undefined;
    options.onJob?.({ task, seconds: (performance.now() - started) / 1000, error });
    return "value" in outcome ? (outcome.value as string) : encode("An error", outcome);
  }

  const worker = new Worker<string, string>(server.queue, ({ name, data }) => perform(name, data), {
    connection: redis,
    concurrency: executor.threads,
    lockDuration: lease,
    stalledInterval: lease,
    maxStalledCount: MOST_TAKEOVERS,
  });
  worker.on("error", (error) => options.onError?.(error));

  async function close({ force = false } = {}): Promise<void> {
    // Without the server, nothing in hand can be delivered.
    isAbandoned ||= force || redis.status !== "ready";
    await worker.close(isAbandoned);
    await executor.close();
    redis.disconnect();
  }

  try {
    await ask(server, worker.waitUntilReady());
  } catch (error) {
    await close({ force: true });
    throw error;
  }
  return { threads: executor.threads, close };
}
