import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createRandom, InputError, NumericalError } from "@graph-matern/core";
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { type Executor, inlineExecutor, type TaskModule } from "../src/index.js";
import { threadExecutor } from "../src/threads.js";

const module = new URL("./fixtures/tasks.js", import.meta.url);
const setup = { offset: 10 };
const tasks = await ((await import(module.href)) as TaskModule).createTasks(setup);
const scales = Float64Array.of(1, 1e-9, 3);
const draws = Array.from({ length: 7 }, (_, stream) => ({
  task: "draw",
  input: { seed: 5, stream, scales },
}));

describe.each<[string, () => Executor]>([
  ["inline", () => inlineExecutor(tasks)],
  ["one thread", () => threadExecutor({ module, setup, threads: 1 })],
  ["three threads", () => threadExecutor({ module, setup, threads: 3 })],
])("%s", (_, create) => {
  const executor = create();
  const runTask = (task: string, input: unknown = null): Promise<unknown> => executor.run([{ task, input }]);
  afterAll(() => executor.close());

  it("returns the numbers of a direct computation, in order, with progress", async () => {
    const progress: number[] = [];
    const results = await executor.run(draws, { onProgress: ({ completed }) => progress.push(completed) });
    const expected = draws.map((_, stream) => {
      const random = createRandom(5, stream);
      return { draws: scales.map((scale) => scale * random.normal() + 10), missing: Number.NaN };
    });
    expect(results).toEqual(expected);
    expect(progress).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(await executor.run([])).toEqual([]);
  });

  it("keeps an error's class, code and remedy, and goes on working", async () => {
    const error = await executor.run([...draws, { task: "refuse", input: null }, ...draws]).catch((e) => e);
    expect(error).toBeInstanceOf(InputError);
    expect(error).toMatchObject({ code: "no-observations", remedy: "Fill in a row." });
    await expect(runTask("breakDown")).rejects.toBeInstanceOf(NumericalError);
    await expect(runTask("crash")).rejects.toMatchObject({ name: "RangeError", message: "Out of range." });
    expect(await executor.run(draws)).toHaveLength(7);
  });

  it("refuses unknown tasks, and code as input", async () => {
    await expect(runTask("toString")).rejects.toMatchObject({ code: "unknown-task" });
    await expect(runTask("draw", () => 1)).rejects.toMatchObject({ code: "invalid-job" });
  });

  it("throws the reason of an abort", async () => {
    const controller = new AbortController();
    const reason = new Error("enough");
    const onProgress = ({ completed }: { completed: number }): void => {
      if (completed === 2) controller.abort(reason);
    };
    await expect(executor.run(draws, { signal: controller.signal, onProgress })).rejects.toBe(reason);
  });

  it("refuses work once closed", async () => {
    const closed = create();
    await closed.close();
    await expect(closed.run(draws)).rejects.toMatchObject({ code: "executor-closed" });
  });
});

describe("threads", () => {
  function open(options: object = {}): ReturnType<typeof threadExecutor> {
    const executor = threadExecutor({ module, setup, threads: 1, ...options });
    onTestFinished(() => executor.close());
    return executor;
  }

  it("stops a task that never yields", async () => {
    const folder = mkdtempSync(join(tmpdir(), "jobs-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const job = { task: "stallOnce", input: { mark: join(folder, "mark") } };
    const executor = open();
    const controller = new AbortController();
    const stalled = executor.run([job], { signal: controller.signal });
    await vi.waitUntil(() => existsSync(job.input.mark), { timeout: 60_000 });
    controller.abort(new Error("enough"));
    await expect(stalled).rejects.toThrow("enough");
    expect(await executor.run([job])).toEqual(["finished"]);
  });

  it.each(["exit", "returnCode"])("fails, and recovers, after the task %s", async (task) => {
    const executor = open();
    await expect(executor.run([{ task, input: null }])).rejects.toHaveProperty("code");
    expect(await executor.run(draws)).toHaveLength(7);
  });

  it("replaces a thread that throws while it is idle", async () => {
    const onThreadError = vi.fn();
    const executor = open({ onThreadError });
    await executor.run([{ task: "throwLater", input: null }]);
    await vi.waitUntil(() => onThreadError.mock.calls.length > 0, { timeout: 60_000 });
    expect(onThreadError.mock.calls[0][0].message).toBe("Too late.");
    expect(await executor.run(draws)).toHaveLength(7);
  });

  it("reports a setup that fails", async () => {
    await expect(open({ setup: { broken: true } }).ready()).rejects.toMatchObject({ code: "unknown-plugin" });
  });
});
