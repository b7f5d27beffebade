import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { pipeline } from "node:stream";
import { fileURLToPath } from "node:url";
import { deserialize, serialize } from "node:v8";
import { InputError } from "@graph-matern/core";
import { Queue, Worker } from "bullmq";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { startWorker } from "../src/index.js";
import { hasRedis, type RedisServer, startRedis } from "./redis-server.js";
import {
  client,
  draws,
  leftovers,
  markedJob,
  module,
  onThreads,
  open,
  serve,
  setup,
  until,
} from "./support.js";

/** A way to the server on which requests can be held back. */
async function relay(url: string): Promise<{ url: string; pause(): () => void; isPaused(): boolean }> {
  let socket: Socket | undefined;
  const proxy = createServer((incoming) => {
    socket = incoming;
    pipeline(incoming, connect(Number(new URL(url).port), "127.0.0.1"), incoming, () => {});
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void proxy.close());
  await once(proxy, "listening");
  return {
    url: `redis://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    isPaused: () => socket?.isPaused() ?? false,
    pause() {
      socket?.pause();
      return () => socket?.resume();
    },
  };
}

describe.skipIf(!hasRedis)("on redis-server", () => {
  let server: RedisServer;
  beforeAll(async () => {
    server = await startRedis();
  });
  afterAll(() => server.stop());

  it("gives the same numbers as threads, bit for bit, and leaves nothing behind", async () => {
    await Promise.all([serve(server.url, "same"), serve(server.url, "same")]);
    expect(await open({ url: server.url, queue: "same" }).run(draws)).toEqual(await onThreads(draws));
    expect(await leftovers(server.url, "same")).toEqual([]);
  });

  it("loses nothing when a worker is killed in mid-job", async () => {
    const script = fileURLToPath(new URL("./fixtures/worker.js", import.meta.url));
    const victim = spawn(process.execPath, [script, server.url, "killed", module.href], { stdio: "inherit" });
    onTestFinished(() => void victim.kill("SIGKILL"));
    const { job, started } = markedJob("stallOnce");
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
    const { job, started } = markedJob("stallOnce");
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
    expect(await leftovers(server.url, "aborted")).toEqual([]);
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

  it("stores no result of a job that was withdrawn in a worker's hands, and no data without a lifetime", async () => {
    const worker = await serve(server.url, "held");
    const { job, started, release } = markedJob("holdWhile");
    const controller = new AbortController();
    const results = open({ url: server.url, queue: "held" }).run([job], { signal: controller.signal });
    await started();
    const redis = client(server.url);
    const [record] = await redis.keys("bull:held:record:*");
    expect(await redis.pttl(record)).toBeGreaterThan(0);
    controller.abort(new Error("enough"));
    await expect(results).rejects.toThrow("enough");
    release();
    await worker.close();
    expect(await leftovers(server.url, "held")).toEqual([]);
  });

  it("neither takes nor withdraws another run's jobs after the server lost its data", async () => {
    const redis = client(server.url);
    const echo = (input: string) => [{ task: "echo", input }];
    // The first run stands still, as if suspended, while the second one's job takes the place of its own.
    let resume = (): void => {};
    const link = await relay(server.url);
    const early = open({ url: link.url, queue: "restart", serverTimeout: Infinity }).run(echo("early"), {
      onProgress({ stage }) {
        if (stage === "waiting for a worker") resume = link.pause();
      },
    });
    await until(link.isPaused);
    await redis.flushall();
    const late = open({ url: server.url, queue: "restart" }).run(echo("late"));
    await until(() => redis.llen("bull:restart:wait"));
    resume();
    await expect(early).rejects.toMatchObject({
      code: "job-lost",
      message: expect.stringMatching(/no longer has it/),
    });
    await serve(server.url, "restart");
    expect(await late).toEqual(["late"]);
  });

  it("counts a worker that is finishing its job, and none on another database", async () => {
    const worker = await serve(server.url, "counted", { lease: 15_000 });
    const elsewhere = open({ url: `${server.url}/1`, queue: "counted", workerTimeout: 0 });
    await expect(elsewhere.run(draws)).rejects.toMatchObject({ code: "no-worker" });
    const { job, started, release } = markedJob("holdWhile");
    const onProgress = vi.fn();
    const executor = open({ url: server.url, queue: "counted", workerTimeout: 0 });
    const results = executor.run([job], { onProgress });
    await started();
    const closed = worker.close();
    onProgress.mockClear();
    await Promise.race([results, until(() => onProgress.mock.calls.length >= 2)]);
    release();
    expect(await results).toEqual(["released"]);
    await closed;
    await expect(executor.run(draws)).rejects.toMatchObject({ code: "no-worker" });
  });

  it("goes on working after a late exception in an idle thread", async () => {
    const onThreadError = vi.fn();
    await serve(server.url, "late", { onThreadError });
    const executor = open({ url: server.url, queue: "late" });
    await executor.run([{ task: "throwLater", input: null }]);
    await until(() => onThreadError.mock.calls.length > 0);
    expect(await executor.run([{ task: "echo", input: 1 }])).toEqual([1]);
  });

  it("sends a large payload in requests that are each small", async () => {
    const strict = await startRedis("--proto-max-bulk-len", "2mb");
    onTestFinished(() => strict.stop());
    await serve(strict.url, "large");
    const input = Float64Array.from({ length: 700_001 }, (_, k) => k);
    const [result] = await open({ url: strict.url, queue: "large" }).run<Float64Array>([
      { task: "echo", input },
    ]);
    expect([result.length, result.every((value, k) => value === k)]).toEqual([input.length, true]);
  });

  it("says so when an input or a result does not fit, and frees what it took", async () => {
    const small = await startRedis("--maxmemory", "12mb");
    onTestFinished(() => small.stop());
    await serve(small.url, "full");
    const executor = open({ url: small.url, queue: "full" });
    for (const job of [
      { task: "echo", input: new Uint8Array(2 ** 24) },
      { task: "fill", input: 2 ** 24 },
    ]) {
      await expect(executor.run([job])).rejects.toMatchObject({ code: "redis-full" });
      expect(await leftovers(small.url, "full")).toEqual([]);
    }
    expect(await executor.run([{ task: "fill", input: 2 }])).toEqual([Uint8Array.of(7, 7)]);
  });

  it("refuses a job of another release, whether or not that states one", async () => {
    const queue = new Queue("release", { connection: client(server.url) });
    const results = open({ url: server.url, queue: "release" }).run([{ task: "echo", input: 1 }]);
    const refused = expect(results).rejects.toMatchObject({ code: "version-mismatch" });
    await until(() => queue.getWaitingCount());
    await (await queue.getWaiting())[0].updateData({ release: "99.0.0" });
    const onJob = vi.fn();
    await serve(server.url, "release", { onJob });
    await refused;
    expect(onJob.mock.calls[0][0].error).toMatch(
      /A job of release 99.0.0 was taken by a worker of release \d/,
    );

    const { id = "" } = await queue.add("echo", serialize({ task: "echo", input: 1 }).toString("base64"));
    await until(async () => (await queue.getJobState(id)) === "completed");
    const outcome = deserialize(Buffer.from((await queue.getJob(id))?.returnvalue, "base64"));
    expect(outcome).toMatchObject({ failure: { kind: "input", code: "version-mismatch" } });
  });

  it("notices a worker of a release that knows nothing of releases", async () => {
    const worker = new Worker("earlier", async () => "an outcome", { connection: client(server.url) });
    onTestFinished(() => worker.close(true));
    await expect(open({ url: server.url, queue: "earlier" }).run(draws)).rejects.toMatchObject({
      code: "version-mismatch",
    });
  });
});
