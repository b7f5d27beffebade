import { describe, expect, it } from "vitest";
import { checkpoint, createRandom, InputError, logNormal, type Progress } from "../src/index.js";

const normals = (count: number, seed: number, ...stream: number[]): Float64Array => {
  const out = new Float64Array(count);
  createRandom(seed, ...stream).normalInto(out);
  return out;
};
const average = (values: Float64Array): number => values.reduce((sum, value) => sum + value) / values.length;

describe("random numbers", () => {
  const count = 100_000;

  it("have the moments of a standard normal, within five standard errors", () => {
    const z = normals(count, 1);
    // Var z = 1, Var z² = 2, Var z⁴ = 96.
    expect(Math.abs(average(z))).toBeLessThan(5 / Math.sqrt(count));
    expect(Math.abs(average(z.map((x) => x ** 2)) - 1)).toBeLessThan(5 * Math.sqrt(2 / count));
    expect(Math.abs(average(z.map((x) => x ** 4)) - 3)).toBeLessThan(5 * Math.sqrt(96 / count));
  });

  it("repeat for a seed, and are uncorrelated across seeds and streams", () => {
    const z = normals(count, 7, 0);
    expect(normals(10, 7, 0)).toEqual(z.slice(0, 10));
    for (const other of [normals(count, 7, 1), normals(count, 8, 0), normals(count, 7)]) {
      expect(Math.abs(average(z.map((x, i) => x * other[i])))).toBeLessThan(5 / Math.sqrt(count));
    }
  });

  it("give every permutation equally often", () => {
    const random = createRandom(1);
    const seen = new Map<string, number>();
    for (let i = 0; i < 6000; i++) {
      const key = random.permutation(3).join();
      seen.set(key, (seen.get(key) ?? 0) + 1);
    }
    expect(seen.size).toBe(6);
    for (const times of seen.values()) expect(Math.abs(times - 1000)).toBeLessThan(5 * Math.sqrt(5000 / 6));
  });

  it("refuse a seed that is not a whole number", () => {
    expect(() => createRandom(0.5)).toThrow(InputError);
  });
});

it("reports progress before it honours an abort", () => {
  const controller = new AbortController();
  const seen: Progress[] = [];
  const onProgress = (progress: Progress): void => {
    seen.push(progress);
    controller.abort(new Error("stop"));
  };
  expect(() => checkpoint({ onProgress, signal: controller.signal }, "work", 1, 2)).toThrow("stop");
  expect(seen).toEqual([{ stage: "work", completed: 1, total: 2 }]);
});

it("refuses a hyperprior without a positive median and spread", () => {
  expect(() => logNormal(0, 1)).toThrow(InputError);
  expect(() => logNormal(1, Number.NaN)).toThrow(InputError);
});
