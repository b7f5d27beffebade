import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Executor, Job } from "@graph-matern/jobs";
import { threadExecutor } from "@graph-matern/jobs/threads";
import { Redis } from "ioredis";
import { onTestFinished, vi } from "vitest";
import {
  type QueueWorker,
  type RedisExecutorOptions,
  redisExecutor,
  startWorker,
  type WorkerOptions,
} from "../src/index.js";
import { hasRedis } from "./redis-server.js";

export const module = new URL("../../jobs/test/fixtures/tasks.js", import.meta.url);
export const setup = { offset: 10 };
const scales = Float64Array.of(1, 1e-9, 3);
export const draws = Array.from({ length: 6 }, (_, stream) => ({
  task: "draw",
  input: { seed: 5, stream, scales },
}));

export function open(options: RedisExecutorOptions): Executor {
  const executor = redisExecutor(options);
  onTestFinished(() => executor.close());
  return executor;
}

export async function serve(
  url: string,
  queue: string,
  options: Partial<WorkerOptions> = {},
): Promise<QueueWorker> {
  const worker = await startWorker({ url, queue, module, setup, threads: 1, lease: 1000, ...options });
  onTestFinished(() => worker.close({ force: true }));
  return worker;
}

export async function onThreads(jobs: Job[]): Promise<unknown[]> {
  const executor = threadExecutor({ module, setup, threads: 1 });
  return executor.run(jobs).finally(() => executor.close());
}

export const until = (condition: () => unknown): Promise<unknown> =>
  vi.waitUntil(condition, { timeout: 60_000, interval: 20 });

/** A job of the task `stallOnce` or `holdWhile`. */
export function markedJob(task: string): { job: Job; started(): Promise<unknown>; release(): void } {
  const folder = mkdtempSync(join(tmpdir(), "jobs-redis-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const mark = join(folder, "mark");
  return {
    job: { task, input: { mark } },
    started: () => until(() => existsSync(mark)),
    release: () => rmSync(mark),
  };
}

export function client(url: string): Redis {
  const redis = new Redis(url, { maxRetriesPerRequest: null }).on("error", () => {});
  onTestFinished(() => redis.disconnect());
  return redis;
}

/** A queue's keys but those that it has with no job: its settings, counter, wake-up call and workers. */
export async function leftovers(url: string, queue: string): Promise<string[]> {
  const keys = await client(url).keys(`bull:${queue}:*`);
  return keys.filter((key) => !/:(meta|id|marker|stalled-check|workers)$/.test(key));
}

if (!hasRedis) console.warn("Skipping the Redis tests: redis-server is not on the PATH.");
