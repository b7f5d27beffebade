import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  circlePoints,
  cubePoints,
  icosahedralSphere,
  parseIdx,
  spherePoints,
  testSignal,
  usPrecipitation,
} from "../src/index.js";
import { loadMnist } from "../src/node.js";

const mean = (values: Float64Array) => values.reduce((a, b) => a + b) / values.length;

test("the stations are those of USprecip, less its own estimates", () => {
  const { longitude, latitude, precipitation } = usPrecipitation();
  expect([longitude.length, latitude.length, precipitation.filter(Number.isNaN).length]).toEqual([
    11918, 11918, 6012,
  ]);
  expect([longitude[5], latitude[5], precipitation[5], precipitation[0]]).toEqual([
    -85.95,
    32.95,
    65,
    Number.NaN,
  ]);
});

describe("generators", () => {
  test("the circle's density is 1 + tilt · cos t, whose mean cosine is tilt/2", () => {
    expect(mean(circlePoints(1000, { spacing: "even", tilt: 0.7 }).angles.map(Math.cos))).toBeCloseTo(
      0.35,
      10,
    );
    const { angles, coordinates } = circlePoints(10_000, { tilt: 0.7 });
    expect(Math.abs(mean(angles.map(Math.cos)) - 0.35)).toBeLessThan((4 * 0.62) / 100);
    expect([...coordinates.subarray(2, 4)]).toEqual([Math.cos(angles[1]), Math.sin(angles[1])]);
    expect(() => circlePoints(5, { tilt: 1 })).toThrow("tilt");
  });

  test("a seed decides the points", () => {
    expect(cubePoints(4, 3, { seed: 1 })).toEqual(cubePoints(4, 3, { seed: 1 }));
    expect(cubePoints(4, 3, { seed: 1 })).not.toEqual(cubePoints(4, 3, { seed: 2 }));
  });

  test("stratified points take one cell of equal area each", () => {
    const { longitude, coordinates } = spherePoints(49, { stratified: true });
    const cells = longitude.map(
      (angle, i) =>
        7 * Math.floor(3.5 * (1 - coordinates[3 * i + 2])) + Math.floor((7 * ((angle + 360) % 360)) / 360),
    );
    expect([...cells]).toEqual([...cells.keys()]);
    expect(() => spherePoints(50, { stratified: true })).toThrow("square");
  });

  test("an icosahedral sphere has 10k² + 2 points and the icosahedron's symmetry", () => {
    expect([1, 17, 19, 22].map((k) => icosahedralSphere(k).latitude.length)).toEqual([12, 2892, 3612, 4842]);
    // That symmetry integrates polynomials exactly up to degree five.
    const { coordinates } = icosahedralSphere(5);
    expect(mean(coordinates.filter((_, p) => p % 3 === 0).map((x) => x ** 4))).toBeCloseTo(1 / 5, 13);
  });

  test("the test signal has a bump of height 1 and two steps", () => {
    expect([0, Math.PI / 2, 3.3, 4, 5, 6, 4 - 2 * Math.PI].map(testSignal)).toEqual([0, 1, 0, 1, -1, 0, 1]);
  });
});

describe("IDX", () => {
  const idx = (type: number, shape: number[], body: number[]) =>
    Uint8Array.from([
      0,
      0,
      type,
      shape.length,
      ...shape.flatMap((n) => [n >>> 24, n >>> 16, n >>> 8, n]),
      ...body,
    ]);

  test("numbers are big-endian", () => {
    expect(parseIdx(idx(0x0b, [1, 2], [1, 0, 255, 254]))).toEqual({
      shape: [1, 2],
      values: Float64Array.of(256, -2),
    });
    expect(parseIdx(idx(0x0d, [1], [0x3f, 0xc0, 0, 0])).values[0]).toBe(1.5);
  });

  test("a header that claims too much, or is none, is refused", () => {
    expect(() => parseIdx(idx(0x0e, [1e6, 1e6], [1]))).toThrow("needs 8000000000000");
    for (const bytes of [[], [0, 0, 8], [0, 0, 8, 3, 0], [80, 75, 3, 4]]) {
      expect(() => parseIdx(Uint8Array.from(bytes))).toThrow("IDX header");
    }
  });

  test("MNIST's parts are joined, gzipped or not", () => {
    const folder = mkdtempSync(join(tmpdir(), "mnist-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    expect(() => loadMnist(folder)).toThrow("train-images");
    for (const [part, digit] of [
      ["train", 3],
      ["t10k", 8],
    ] as const) {
      writeFileSync(
        join(folder, `${part}-images-idx3-ubyte`),
        idx(8, [1, 28, 28], new Array(784).fill(digit)),
      );
      writeFileSync(join(folder, `${part}-labels-idx1-ubyte.gz`), gzipSync(idx(8, [1], [digit])));
    }
    const { count, pixels, labels } = loadMnist(folder);
    expect([count, [...labels], pixels[783], pixels[784]]).toEqual([2, [3, 8], 3, 8]);
  });
});
