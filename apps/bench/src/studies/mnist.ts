import { createRandom, logNormal, type Registry } from "@graph-matern/core";
import { loadMnist, type Mnist } from "@graph-matern/datasets/node";
import { euclideanPoints, knnGraph } from "@graph-matern/graphs";
import { fit } from "@graph-matern/inference";
import { laplacian } from "@graph-matern/laplacians";
import { type Likelihood, probit } from "@graph-matern/likelihoods";
import * as Plot from "@observablehq/plot";
import { MNIST } from "../runner/data.js";
import { estimate, formatEstimate, mean, pairedEstimate } from "../runner/statistics.js";
import type { Study, Substitutes, Table } from "../runner/study.js";
import { series } from "../runner/style.js";
import {
  convergenceNote,
  fitInTurn,
  fourModels,
  graphPlugins,
  type PaperModel,
  paperPrior,
  TAU_NOTE,
} from "./paper-models.js";

const PIXELS = 784;
const NEIGHBORS = 10;
const LABELS = 20;
const PAIRS = [
  [3, 8],
  [5, 8],
  [4, 9],
  [7, 9],
];
const PAIR_NAMES = PAIRS.map((pair) => pair.join(" & "));

const MODELS: readonly PaperModel[] = [
  ...fourModels(4),
  { name: "stationary, s inferred (narrow)", nonstationary: false, smoothnessSpread: 0.1 },
  { name: "nonstationary, s inferred (narrow)", nonstationary: true, smoothnessSpread: 0.1 },
];

/** In per cent, by model and pair. */
const PAPER_ERRORS = [
  [8.9, 8.64, 17.67, 10.13],
  [9.61, 9.51, 18.33, 11.0],
  [8.44, 7.23, 17.38, 9.37],
  [8.77, 8.12, 19.92, 10.7],
  [8.91, 8.66, 17.69, 10.14],
  [8.67, 7.06, 17.54, 9.71],
];

/** Image i shows digit i mod 2 of the pair. The first `LABELS` are labelled. */
interface Repeat {
  readonly pixels: Uint8Array;
  readonly substitutes: Substitutes;
}

interface Outcome {
  readonly error: number;
  readonly smoothness: number;
  readonly converged: boolean;
}

function classify({ pixels, substitutes }: Repeat, registry: Registry): Outcome[] {
  const { kernel, normalization } = graphPlugins(
    registry,
    { kernel: "self-tuning", laplacian: "symmetric" },
    substitutes,
  );
  const graph = knnGraph(euclideanPoints(pixels, PIXELS), { k: NEIGHBORS, kernel, dimension: 4 });
  const operator = laplacian(graph, normalization);
  const likelihood = substitutes.likelihood
    ? registry.create<Likelihood>("likelihood", substitutes.likelihood)
    : probit({ noise: logNormal(0.1, 1) });
  const values = new Float64Array(graph.size).map((_, i) => (i < LABELS ? i % 2 : Number.NaN));
  const posteriors = fitInTurn(MODELS, (model, options) =>
    fit(paperPrior(operator, model, { smoothness: 4, dimension: 4 }), likelihood, { values }, options),
  );
  return posteriors.map((posterior) => {
    const wrong = posterior.mean.filter((mode, i) => i >= LABELS && Number(mode > 0) !== i % 2).length;
    const { converged, hyperparameters } = posterior;
    return { error: wrong / (graph.size - LABELS), smoothness: hyperparameters.smoothness, converged };
  });
}

function drawImages(
  { pixels, labels }: Mnist,
  pair: number[],
  size: number,
  seed: [number, ...number[]],
): Uint8Array {
  const order = createRandom(...seed).permutation(labels.length);
  const byDigit = pair.map((digit) => order.filter((image) => labels[image] === digit));
  const drawn = new Uint8Array(size * PIXELS);
  for (let i = 0; i < size; i++) {
    const image = byDigit[i % 2][i >> 1];
    drawn.set(pixels.subarray(image * PIXELS, (image + 1) * PIXELS), i * PIXELS);
  }
  return drawn;
}

/** `errors` is by model, pair and repeat. */
function errorTable(title: string, models: readonly number[], errors: number[][][]): Table {
  const overPairs = (m: number): number[] =>
    errors[m][0].map((_, r) => mean(errors[m].map((pair) => pair[r])));
  return {
    title,
    columns: ["model", ...PAIR_NAMES, "mean", "less the first model's"],
    rows: models.map((m) => [
      MODELS[m].name,
      ...errors[m].map(
        (pair, p) => `${formatEstimate(estimate(pair), 2, 100)} (${PAPER_ERRORS[m][p].toFixed(2)})`,
      ),
      `${formatEstimate(estimate(overPairs(m)), 2, 100)} (${mean(PAPER_ERRORS[m]).toFixed(2)})`,
      m === 0
        ? "–"
        : `${formatEstimate(pairedEstimate(overPairs(m), overPairs(0)), 2, 100)} (${(mean(PAPER_ERRORS[m]) - mean(PAPER_ERRORS[0])).toFixed(2)})`,
    ]),
  };
}

export const mnist: Study = {
  name: "mnist",
  title: "Pairs of MNIST digits from twenty labels",
  substitutable: ["kernel", "laplacian", "likelihood"],
  tasks: (registry) => ({ "mnist-repeat": (repeat: Repeat) => classify(repeat, registry) }),
  async run({ quick, seed, substitutes, executor, run, dataFolder }) {
    const images = loadMnist(dataFolder(MNIST));
    const [size, repeats] = quick ? [200, 2] : [1000, 100];
    const outcomes: Outcome[][][] = [];
    for (const [p, pair] of PAIRS.entries()) {
      const jobs = Array.from({ length: repeats }, (_, r) => {
        const input: Repeat = { pixels: drawImages(images, pair, size, [seed, p, r]), substitutes };
        return { task: "mnist-repeat", input };
      });
      outcomes.push(await executor.run<Outcome[]>(jobs, run));
    }
    const byModel = MODELS.map((_, m) => outcomes.map((pair) => pair.map((repeat) => repeat[m])));
    const errors = byModel.map((pairs) => pairs.map((fits) => fits.map(({ error }) => error)));
    const points = MODELS.flatMap(({ name }, m) =>
      PAIR_NAMES.map((pair, p) => ({
        name,
        pair,
        paper: PAPER_ERRORS[m][p],
        ...estimate(errors[m][p].map((x) => 100 * x)),
      })),
    );
    const place = { y: "name", fx: "pair" };
    const [ours, papers] = ["ours, ± 2 standard errors", "the paper's"];
    return {
      data: { pairs: PAIRS, models: MODELS.map((model, m) => ({ ...model, fits: byModel[m] })) },
      notes: [
        `Each of ${repeats} repeats draws ${size} images and ${LABELS} labels, half from each digit. The paper gives no k; it is ${NEIGHBORS} here. Self-tuning weights, symmetric Laplacian, m = 4, zero mean.`,
        TAU_NOTE,
        `Errors are in per cent of the unlabelled images, ± one standard error, with the paper's in brackets. ${convergenceNote(outcomes.flat(2))}`,
      ],
      tables: [
        errorTable("Error rates, with log s ~ N(log 4, 1)", [0, 1, 2, 3], errors),
        errorTable("Error rates, with log s ~ N(log 4, 0.01)", [4, 5], errors),
      ],
      figures: [
        {
          name: "mnist",
          caption: "Error rates of the six models on the four pairs.",
          plot: {
            height: 220,
            marginLeft: 230,
            color: series([ours, papers]),
            fx: { label: null, domain: PAIR_NAMES },
            x: { label: "error (%)", grid: true, ticks: 4, nice: true },
            y: { label: null, domain: MODELS.map(({ name }) => name) },
            marks: [
              Plot.ruleY(points, {
                ...place,
                x1: (point) => point.mean - 2 * point.standardError,
                x2: (point) => point.mean + 2 * point.standardError,
                stroke: () => ours,
              }),
              Plot.dot(points, { ...place, x: "mean", fill: () => ours }),
              Plot.dot(points, { ...place, x: "paper", stroke: () => papers }),
            ],
          },
        },
      ],
    };
  },
};
