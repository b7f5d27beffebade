import { createRandom } from "@graph-matern/core";
import { loadMnist, type Mnist } from "@graph-matern/datasets/node";
import type { ClassPredictions, Column, Sites } from "@graph-matern/models";
import { fitDataset } from "@graph-matern/models";
import { ifInstalled } from "../../peers/scripts.js";
import { MNIST } from "../../runner/data.js";
import { estimate, formatEstimate, mean } from "../../runner/statistics.js";
import type { Study, StudyContext } from "../../runner/study.js";
import type { Problem } from "./held-out.js";
import { pick, rowsWhere } from "./held-out.js";
import {
  accuracyOf,
  problemsOf,
  SPREADING_NOTE,
  type Split,
  spreadingTables,
  spreadLabels,
} from "./label-spreading.js";

export const PIXELS = 784;
const DIGITS = [..."0123456789"];
const FULL_GRID = {
  neighbors: [3, 4, 5, 7, 10, 15, 20, 30],
  alphas: [0.2, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995],
};
const QUICK_GRID = { neighbors: [5, 10], alphas: [0.5, 0.9] };

/** `count` images at random, in random order. */
export function sampleImages({ pixels, labels }: Mnist, count: number, seed: number): Mnist {
  const drawn = createRandom(seed).permutation(labels.length).subarray(0, count);
  const sample = new Uint8Array(count * PIXELS);
  for (const [i, image] of drawn.entries())
    sample.set(pixels.subarray(image * PIXELS, (image + 1) * PIXELS), i * PIXELS);
  return { count, pixels: sample, labels: Uint8Array.from(drawn, (image) => labels[image]) };
}

function drawSplit(digits: Uint8Array, labelsEach: number, seed: number, repeat: number): Split {
  const order = [...createRandom(seed, repeat).permutation(digits.length)];
  const labelled = DIGITS.flatMap((_, digit) =>
    order.filter((row) => digits[row] === digit).slice(0, labelsEach),
  );
  return { labelled, tested: rowsWhere(digits.length, (row) => !labelled.includes(row)) };
}

/** At the tested rows of one split: how often the likeliest class is right, and its mean probability. */
async function classify(
  { sites, target, tested }: Problem,
  truth: Column,
  { seed, run }: StudyContext,
): Promise<{ accuracy: number; confidence: number }> {
  const { predictions } = await fitDataset({ rowCount: target.values.length, sites, target }, { seed }, run);
  const { prediction, probabilities } = predictions as ClassPredictions;
  return {
    accuracy: accuracyOf(pick(prediction, tested), pick(truth.values, tested)),
    confidence: mean(tested.map((row) => probabilities[row * DIGITS.length + prediction[row]])),
  };
}

function digitStudy(name: string, labelsEach: number): Study {
  const labels = `${labelsEach} random ${labelsEach === 1 ? "label" : "labels"} of each digit`;
  return {
    name,
    title: `Default settings beside LabelSpreading: MNIST from ${labels}`,
    async run(context) {
      const { quick, seed } = context;
      const [size, repeats] = quick ? [300, 1] : [5000, 10];
      const images = sampleImages(loadMnist(context.dataFolder(MNIST)), size, seed);
      const sites: Sites = { kind: "features", dimension: PIXELS, values: Float64Array.from(images.pixels) };
      const truth: Column = { name: "digit", values: Float64Array.from(images.labels), labels: DIGITS };
      const splits = Array.from({ length: repeats }, (_, repeat) =>
        drawSplit(images.labels, labelsEach, seed, repeat + 1),
      );
      const fits = [];
      for (const problem of problemsOf(sites, truth, splits))
        fits.push(await classify(problem, truth, context));
      const ours = fits.map(({ accuracy }) => accuracy);
      const confidence = estimate(fits.map((fit) => fit.confidence));
      const peer = ifInstalled("LabelSpreading", () =>
        spreadLabels(sites, truth, splits, quick ? QUICK_GRID : FULL_GRID),
      );
      return {
        data: { ours: fits, labelSpreading: peer.result },
        notes: [
          `${size} random images as raw pixels. Splits: ${repeats}, each with ${labels} and all other images tested.`,
          `The mean probability of the likeliest digit is ${formatEstimate(confidence, 3)}.`,
          SPREADING_NOTE,
          ...peer.notes,
        ],
        tables: spreadingTables(ours, peer.result),
      };
    },
  };
}

export const tenDigits = digitStudy("ten-digits", 5);
export const tenLabels = digitStudy("ten-labels", 1);
