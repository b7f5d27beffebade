import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "@graph-matern/core";
import type { Executor, Job } from "@graph-matern/jobs";
import { threadExecutor } from "@graph-matern/jobs/threads";
import { Redis } from "ioredis";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { type QueueWorker, type RedisExecutorOptions, redisExecutor, startWorker } from "../src/index.js";
import { hasRedis, type RedisServer, startRedis } from "./redis-server.js";

const module = new URL("../../jobs/test/fixtures/tasks.js", import.meta.url);
const setup = { offset: 10 };
const scales = Float64Array.of(1, 1e-9, 3);
const draws = Array.from({ length: 6 }, (_, stream) => ({
  task: "draw",
  input: { seed: 5, stream, scales },
}));

function open(options: RedisExecutorOptions): Executor {
  const executor = redisExecutor(options);
  onTestFinished(() => executor.close());
  return executor;
}

async function serve(url: string, queue: string): Promise<QueueWorker> {
  const worker = await startWorker({ url, queue, module, setup, threads: 2, lease: 1000 });
  onTestFinished(() => worker.close({ force: true }));
  return worker;
}

async function onThreads(jobs: Job[]): Promise<unknown[]> {
  const executor = threadExecutor({ module, setup, threads: 1 });
  return executor.run(jobs).finally(() => executor.close());
}

function stallingJob(): { job: Job; started(): Promise<unknown> } {
  const folder = mkdtempSync(join(tmpdir(), "jobs-redis-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const mark = join(folder, "mark");
  return {
    job: { task: "stallOnce", input: { mark } },
    started: () => vi.waitUntil(() => existsSync(mark), 60_000),
  };
}

if (!hasRedis) console.warn("Skipping the Redis tests: redis-server is not on the PATH.");

describe.skipIf(!hasRedis)("on redis-server", () => {
  let server: RedisServer;
  beforeAll(async () => {
    server = await startRedis();
  });
  afterAll(() => server.stop());

  async function storedJobs(queue: string): Promise<string[]> {
    const redis = new Redis(server.url);
    return redis.keys(`bull:${queue}:[0-9]*`).finally(() => redis.disconnect());
  }

  it("gives the same numbers as threads, bit for bit, and leaves no job behind", async () => {
    await Promise.all([serve(server.url, "same"), serve(server.url, "same")]);
    expect(await open({ url: server.url, queue: "same" }).run(draws)).toEqual(await onThreads(draws));
    expect(await storedJobs("same")).toEqual([]);
  });

  it("loses nothing when a worker is killed in mid-job", async () => {
    const script = fileURLToPath(new URL("./fixtures/worker.js", import.meta.url));
    const victim = spawn(process.execPath, [script, server.url, "killed", module.href], { stdio: "inherit" });
    onTestFinished(() => void victim.kill("SIGKILL"));
    const { job, started } = stallingJob();
    const results = open({ url: server.url, queue: "killed" }).run([...draws, job, ...draws]);
    await started();
    victim.kill("SIGKILL");
    await once(victim, "exit");
    await serve(server.url, "killed");
    const expected = await onThreads(draws);
    expect(await results).toEqual([...expected, "finished", ...expected]);
  });

  it("hands on the job of a worker that is closed by force", async () => {
    const first = await serve(server.url, "forced");
    const { job, started } = stallingJob();
    const results = open({ url: server.url, queue: "forced" }).run([job]);
    await started();
    await first.close({ force: true });
    await serve(server.url, "forced");
    expect(await results).toEqual(["finished"]);
  });

  it("keeps an error's class, code and remedy", async () => {
    await serve(server.url, "errors");
    const executor = open({ url: server.url, queue: "errors" });
    const error = await executor.run([{ task: "refuse", input: null }]).catch((e) => e);
    expect(error).toBeInstanceOf(InputError);
    expect(error).toMatchObject({ code: "no-observations", remedy: "Fill in a row." });
    await expect(executor.run([{ task: "draw", input: () => 1 }])).rejects.toMatchObject({
      code: "invalid-job",
    });
  });

  it("withdraws its jobs on an abort", async () => {
    const controller = new AbortController();
    const results = open({ url: server.url, queue: "aborted" }).run(draws, {
      signal: controller.signal,
      onProgress: ({ stage }) => stage === "waiting for a worker" && controller.abort(new Error("enough")),
    });
    await expect(results).rejects.toThrow("enough");
    expect(await storedJobs("aborted")).toEqual([]);
  });

  it("says so when no worker comes", async () => {
    const executor = open({ url: server.url, queue: "lonely", workerTimeout: 100 });
    await expect(executor.run(draws)).rejects.toMatchObject({ code: "no-worker" });
  });

  it("fails when the server stops, during a run or before it", async () => {
    const doomed = await startRedis();
    const worker = await serve(doomed.url, "other");
    const unreachable = { code: "redis-unreachable", message: expect.stringContaining(doomed.url) };
    const results = open({ url: doomed.url, serverTimeout: 2000 }).run(draws, {
      onProgress: ({ stage }) => stage === "waiting for a worker" && void doomed.stop(),
    });
    await expect(results).rejects.toMatchObject(unreachable);
    await worker.close();
    await expect(open({ url: doomed.url }).run(draws)).rejects.toMatchObject(unreachable);
    await expect(startWorker({ url: doomed.url, module, setup })).rejects.toMatchObject(unreachable);
  });

  it("reports a wrong password without showing it", async () => {
    const guarded = await startRedis("--requirepass", "right");
    onTestFinished(() => guarded.stop());
    const error = await open({ url: guarded.url.replace("//", "//:mistaken@") })
      .run(draws)
      .catch((e) => e);
    expect(error.message).toContain("WRONGPASS");
    expect(error.message).not.toContain("mistaken");
  });
});

it("gives up on a server that never answers", async () => {
  const mute = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void mute.close());
  await once(mute, "listening");
  const url = `redis://127.0.0.1:${(mute.address() as AddressInfo).port}`;
  await expect(open({ url, serverTimeout: 200 }).run(draws)).rejects.toThrow("no answer");
});

it.each(["", "host:6379", "http://host", "redis://", "redis://host/first"])(
  "refuses the address %j",
  (url) => {
    expect(() => redisExecutor({ url })).toThrow(InputError);
  },
);
