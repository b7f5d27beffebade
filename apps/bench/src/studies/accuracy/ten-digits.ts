import { createRandom } from "@graph-matern/core";
import { loadMnist, type Mnist } from "@graph-matern/datasets/node";
import type { Column, Sites } from "@graph-matern/models";
import { ifInstalled } from "../../peers/scripts.js";
import { MNIST } from "../../runner/data.js";
import type { Study } from "../../runner/study.js";
import { defaultFitTasks, describeChoices, fitAll, rowsWhere } from "./held-out.js";
import {
  accuraciesOf,
  problemsOf,
  SPREADING_NOTE,
  type Split,
  spreadingTables,
  spreadLabels,
} from "./label-spreading.js";

export const PIXELS = 784;
const DIGITS = [..."0123456789"];
const LABELS_EACH = 5;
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

function drawSplit(digits: Uint8Array, seed: number, repeat: number): Split {
  const order = [...createRandom(seed, repeat).permutation(digits.length)];
  const labelled = DIGITS.flatMap((_, digit) =>
    order.filter((row) => digits[row] === digit).slice(0, LABELS_EACH),
  );
  return { labelled, tested: rowsWhere(digits.length, (row) => !labelled.includes(row)) };
}

export const tenDigits: Study = {
  name: "ten-digits",
  title: "Default settings beside LabelSpreading: ten MNIST digits from five labels each",
  tasks: defaultFitTasks,
  async run(context) {
    const { quick, seed } = context;
    const [size, repeats] = quick ? [300, 1] : [5000, 10];
    const images = sampleImages(loadMnist(context.dataFolder(MNIST)), size, seed);
    const sites: Sites = { kind: "features", dimension: PIXELS, values: Float64Array.from(images.pixels) };
    const truth: Column = { name: "digit", values: Float64Array.from(images.labels), labels: DIGITS };
    const splits = Array.from({ length: repeats }, (_, repeat) => drawSplit(images.labels, seed, repeat + 1));
    const fits = await fitAll(problemsOf(sites, truth, splits), context);
    const ours = accuraciesOf(fits, truth, splits);
    const peer = ifInstalled("LabelSpreading", () =>
      spreadLabels(sites, truth, splits, quick ? QUICK_GRID : FULL_GRID),
    );
    return {
      data: { ours, labelSpreading: peer.result },
      notes: [
        `${size} random images as raw pixels. Splits: ${repeats}, each with ${LABELS_EACH} random labels of every digit and all other images tested.`,
        SPREADING_NOTE,
        describeChoices(fits),
        ...peer.notes,
      ],
      tables: [...spreadingTables(ours, peer.result)],
    };
  },
};
