import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { recordProduct } from "../src/dense/blocked.js";
import { identity } from "../src/index.js";
import { type Addon, loadAddon, nativeKernels } from "../src/kernels/native.js";
import { Kernel, type Program, Slot } from "../src/kernels/program.js";
import { Recorder } from "../src/kernels/recorder.js";

const addon = loadAddon() as Addon;
const NONE = new Float64Array(0);

/** data = factor · work, for square matrices. */
function productProgram(size: number): Program {
  const recorder = new Recorder(2);
  const [target, left, right] = [Slot.data, Slot.factor, Slot.work].map((slot) => ({
    slot,
    offset: 0,
    stride: size,
  }));
  recordProduct(recorder, target, left, right, { rows: size, columns: size, inner: size });
  return recorder.finish();
}

describe.skipIf(!addon)("the native addon", () => {
  test("runs a random call inside its arrays or refuses it", () => {
    const LENGTH = 400;
    const MARGIN = 2000;
    const mostly = (usual: fc.Arbitrary<number>) =>
      fc.oneof({ arbitrary: usual, weight: 40 }, fc.constantFrom(-1, -(2 ** 31), 2 ** 31 - 1, 2 ** 16));
    const size = mostly(fc.integer({ min: 1, max: 20 }));
    const view = [mostly(fc.nat(3)), mostly(fc.nat(250)), mostly(fc.nat(22))];
    const calls = fc.tuple(
      mostly(fc.nat(9)),
      fc.nat(63),
      size,
      size,
      size,
      ...view,
      ...view,
      ...view,
      size,
      size,
    );
    const indices = Int32Array.from({ length: 34 }, (_, p) => (p === 32 ? -1 : p));
    // The margins hold a huge number, so reading one shows in the array.
    const memory = new Float64Array(LENGTH + 2 * MARGIN);
    const array = memory.subarray(MARGIN, MARGIN + LENGTH);
    const blank = Buffer.from(new Float64Array(MARGIN).fill(1e9).buffer);
    const margins = [0, MARGIN + LENGTH].map((start) => Buffer.from(memory.buffer, 8 * start, 8 * MARGIN));
    const accepted = new Set<number>();
    const property = fc.property(calls, fc.nat(addon.paths.length - 1), (call, path) => {
      memory.fill(1e9);
      array.fill(1e-3);
      try {
        addon.run(
          path,
          1,
          Int32Array.from(call),
          Int32Array.of(1, 0),
          indices,
          array,
          array,
          array,
          100,
          300,
          1,
        );
        accepted.add(call[0]);
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
      // Kernels that divide can make huge numbers on their own.
      const divides = call[0] === Kernel.solve || call[0] === Kernel.factor;
      return (
        margins.every((margin) => margin.equals(blank)) &&
        (divides || array.every((value) => Math.abs(value) < 1e4))
      );
    });
    fc.assert(property, { seed: 1, numRuns: 20_000 });
    expect([...accepted].sort()).toEqual(Object.values(Kernel));
  });

  test("refuses malformed programs and arguments", () => {
    const { run } = nativeKernels(addon, 0, 2);
    const program = productProgram(4);
    const array = new Float64Array(16);
    const runWith =
      (changes: Partial<Program>, data: Float64Array = new Float64Array(16)) =>
      () =>
        run({ ...program, ...changes }, array, array, data);
    expect(runWith({})()).toBe(-1);
    expect(runWith({}, new Float64Array(15))).toThrow(RangeError);
    expect(runWith({}, NONE)).toThrow(RangeError);
    expect(runWith({ laneLength: 9 })).toThrow(RangeError);
    expect(runWith({ indices: new Int32Array(array.buffer) })).toThrow(RangeError);
    for (const tasks of [[2, 0], [1, 1], [1], [], [-1, 0, 1, 1]]) {
      expect(runWith({ tasks: Int32Array.from(tasks) })).toThrow(RangeError);
    }
    expect(runWith({ indices: new Int32Array(new SharedArrayBuffer(4)) })).toThrow(TypeError);
    expect(runWith({}, new Float32Array(32) as never)).toThrow(TypeError);
    expect(runWith({ lanes: 0 })).toThrow(TypeError);
    expect(addon.run).toThrow(TypeError);
  });

  test.each([
    { rowIndex: Int32Array.of(0, 3, 2) },
    { rowIndex: Int32Array.of(0, -1, 2) },
    { columnStart: Int32Array.of(0, 1, 2, 4) },
    { columnStart: Int32Array.of(-1, 1, 2, 3) },
    { columnStart: Int32Array.of(0, 1, 2) },
    { values: Float64Array.of(1, 1) },
  ])("refuses a sparse matrix with %o", (damage) => {
    const matrix = { ...identity(3), ...damage };
    for (const path of addon.paths.keys()) {
      const { multiplyBlock, sampledProduct } = nativeKernels(addon, path, 1);
      for (const count of [1, 20]) {
        const [out, block] = [new Float64Array(3 * count), new Float64Array(3 * count)];
        expect(() => multiplyBlock(out, matrix, block, count, 1, 0)).toThrow("outside its size");
        expect(() => sampledProduct(matrix.values, matrix, block, out, count, 1)).toThrow("outside its size");
      }
    }
  });

  test("runs in several worker threads at once, which can end or be terminated", async () => {
    const size = 150;
    const source = `
      const { parentPort, workerData: { file, program, size, value, rounds } } = require("node:worker_threads");
      const { run } = require(file);
      const [input, out] = [new Float64Array(size * size).fill(value), new Float64Array(size * size)];
      const seen = new Set();
      for (let round = 1; round <= rounds; round++) {
        run(0, 4, program.calls, program.tasks, program.indices, input, input, out.fill(0), 0, 0, 1);
        seen.add(out.find((entry) => entry !== out[0]) ?? out[0]);
        if (round === 100) parentPort.postMessage([...seen]);
      }`;
    const file = createRequire(import.meta.url).resolve("@graph-matern/kernels-native");
    const results = [100, 100, Number.POSITIVE_INFINITY].map(async (rounds, index) => {
      const workerData = { file, program: productProgram(size), size, value: index + 1, rounds };
      const worker = new Worker(source, { eval: true, workerData });
      const exited = once(worker, "exit");
      const [seen] = await once(worker, "message");
      if (rounds > 100) await worker.terminate();
      await exited;
      return seen;
    });
    expect(await Promise.all(results)).toEqual([[size], [4 * size], [9 * size]]);
  });
});
