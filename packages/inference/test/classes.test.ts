import { createRandom } from "@graph-matern/core";
import { euclideanPoints, knnGraph, selfTuning } from "@graph-matern/graphs";
import { laplacian, randomWalk } from "@graph-matern/laplacians";
import { probit } from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { expect, test } from "vitest";
import { classProbabilities } from "../src/class-probabilities.js";
import { fitClasses } from "../src/index.js";

const [SIZE, CLASSES] = [200, 4];

/** Normal clusters at the corners of a square of the given side. The first row of each is labelled. */
function clusters(side: number, seed: number) {
  const random = createRandom(seed);
  const xy = new Float64Array(2 * SIZE).map(
    (_, at) => side * ((((at >> 1) % CLASSES) >> (at % 2)) & 1) + random.normal(),
  );
  const graph = knnGraph(euclideanPoints(xy, 2), { k: 8, kernel: selfTuning() });
  const values = new Float64Array(SIZE).map((_, row) => (row < CLASSES ? row : Number.NaN));
  return fitClasses(maternPrior(laplacian(graph, randomWalk()), { smoothness: 2 }), probit(), {
    values,
    classes: CLASSES,
  });
}

test.each([3, 5, 12])(
  "with one label a class, confidence follows accuracy: clusters %d sds apart",
  (side) => {
    const seeds = [1, 2, 3];
    let gap = 0;
    for (const seed of seeds) {
      const { probabilities } = clusters(side, seed);
      for (let row = CLASSES; row < SIZE; row++) {
        const own = probabilities.subarray(row * CLASSES, (row + 1) * CLASSES);
        const most = Math.max(...own);
        gap += (most - Number(own[row % CLASSES] === most)) / ((SIZE - CLASSES) * seeds.length);
      }
    }
    // Uncalibrated, the likeliest class has about 0.3 at any accuracy. The luck of four labels is worth about 0.1.
    expect(Math.abs(gap)).toBeLessThan(0.2);
  },
);

test("drawn classes have the predicted frequencies, and neighbours agree more than by chance", () => {
  const posterior = clusters(3, 1);
  const count = 2000;
  const draws = posterior.drawClasses(count, 1);
  const ofRow = (row: number) => draws.subarray(row * count, (row + 1) * count);
  const chance = (row: number, k: number) => posterior.probabilities[row * CLASSES + k];
  let excess = 0;
  for (let row = CLASSES; row < 60; row++) {
    const agreement = ofRow(row).filter((k, draw) => k === ofRow(row + CLASSES)[draw]).length / count;
    excess += agreement / 56;
    for (let k = 0; k < CLASSES; k++) {
      const p = chance(row, k);
      const frequency = ofRow(row).filter((drawn) => drawn === k).length / count;
      expect(Math.abs(frequency - p)).toBeLessThan(5 * Math.sqrt((p * (1 - p) + 1 / count) / count));
      excess -= (p * chance(row + CLASSES, k)) / 56;
    }
  }
  // Under independence the standard error of this mean is under 0.002.
  expect(excess).toBeGreaterThan(0.01);
});

test("a class without labels keeps a small share, and the others divide the rest by their sharpened chances", () => {
  const found = classProbabilities([Float64Array.of(0.2), undefined, Float64Array.of(0.6)], 2, 0.1);
  expect([...found]).toEqual([0.09, 0.1, 0.81].map((share) => expect.closeTo(share, 12)));
});
