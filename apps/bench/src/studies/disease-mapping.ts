import { join } from "node:path";
import { createRandom } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import {
  type CredibleInterval,
  fit,
  fitInla,
  fitMcmc,
  type Observations,
  type Posterior,
  type Sampler,
} from "@graph-matern/inference";
import { readEdges, readTable } from "@graph-matern/io";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { bindLikelihood, poisson } from "@graph-matern/likelihoods";
import { maternPrior, type Prior } from "@graph-matern/matern-prior";
import * as Plot from "@observablehq/plot";
import { estimate, formatEstimate, pairedEstimate } from "../runner/statistics.js";
import type { ExternalData, Figure, Study } from "../runner/study.js";
import { series } from "../runner/style.js";

const SCOTLAND: ExternalData = {
  folder: "scotland-lip",
  files: ["districts.csv", "edges.csv"],
  source:
    "They hold the Scottish lip cancer data of Clayton and Kaldor (1987), as in github.com/mbjoseph/CARstan. " +
    "districts.csv has the columns district, name, observed, expected and pcaff; edges.csv has the pairs of adjacent districts.",
};

/** Minus the log probability of each row's count, predicted from the other folds. */
function heldOutScores(prior: Prior, data: Observations, foldOf: Int32Array, folds: number): number[] {
  const scores = new Array<number>(foldOf.length);
  for (let fold = 0; fold < folds; fold++) {
    const values = data.values.map((value, row) => (foldOf[row] === fold ? Number.NaN : value));
    const { mean, sd } = fitInla(prior, poisson(), { ...data, values }, { design: "composite" });
    const { logDensity } = bindLikelihood(poisson(), data).score(mean, sd, new Float64Array());
    foldOf.forEach((own, row) => {
      if (own === fold) scores[row] = -logDensity[row];
    });
  }
  return scores;
}

type Fitted = Pick<Posterior, "mean" | "sd" | "coefficients" | "hyperparameters" | "warnings"> & {
  readonly hyperparameterIntervals?: readonly CredibleInterval[];
};

function hyperparameterCell({ hyperparameters, hyperparameterIntervals }: Fitted, name: string): string {
  const interval = hyperparameterIntervals?.find((entry) => entry.name === name);
  if (!interval) return hyperparameters[name].toPrecision(2);
  const [median, lower, upper] = [interval.median, interval.lower, interval.upper].map((x) =>
    x.toPrecision(2),
  );
  return `${median} (${lower} to ${upper})`;
}

interface Risk {
  readonly name: string;
  readonly raw: number;
  readonly risk: number;
  readonly lower: number;
  readonly upper: number;
}

function riskFigure(risks: readonly Risk[]): Figure {
  const smoothed = "relative risk, with its 95% interval";
  const raw = "observed over expected";
  return {
    name: "disease-mapping",
    caption: "Relative risks by INLA, beside the raw ratios.",
    plot: {
      height: 60 + 11 * risks.length,
      marginLeft: 110,
      marginBottom: 40,
      color: series([smoothed, raw]),
      x: { label: "relative risk", type: "sqrt", grid: true },
      y: { label: null, domain: risks.toSorted((a, b) => b.risk - a.risk).map(({ name }) => name) },
      marks: [
        Plot.ruleX([1]),
        Plot.ruleY(risks, { y: "name", x1: "lower", x2: "upper", stroke: () => smoothed }),
        Plot.dot(risks, { y: "name", x: "risk", fill: () => smoothed }),
        Plot.dot(risks, { y: "name", x: "raw", stroke: () => raw }),
      ],
    },
  };
}

export const diseaseMapping: Study = {
  name: "disease-mapping",
  title: "Lip cancer in the districts of Scotland, by Laplace, INLA and MCMC",
  substitutable: ["sampler"],
  async run({ quick, seed, registry, substitutes, run, dataFolder }) {
    const folder = dataFolder(SCOTLAND);
    const table = await readTable(join(folder, "districts.csv"));
    const { source, target } = await readEdges(join(folder, "edges.csv"), table, { id: "district" });
    const [values, exposure, outdoors] = ["observed", "expected", "pcaff"].map((name) =>
      table.numbers(name, { required: true }),
    );
    const data = { values, exposure, covariates: [{ name: "pcaff", values: outdoors }] };
    const size = table.rowCount;
    const operator = laplacian(edgeGraph({ size, source, target }, { dimension: 2 }), unnormalized());
    const noEdges = laplacian(edgeGraph({ size, source: [], target: [] }, { dimension: 2 }), unnormalized());
    const priors = {
      "Matérn, s = 1": maternPrior(operator, { smoothness: 1 }),
      "Matérn, s = 2": maternPrior(operator, { smoothness: 2 }),
      "independent districts": maternPrior(noEdges, { smoothness: 1, tau: 1 }),
    };

    const model = [priors["Matérn, s = 1"], poisson(), data] as const;
    const sampler = registry.create<Sampler>("sampler", substitutes.sampler ?? "elliptical-slice");
    const inla = fitInla(...model, run);
    const mcmc = fitMcmc(...model, { ...run, sampler, seed, iterations: quick ? 200 : 10_000 });
    const fits = Object.entries<Fitted>({ map: fit(...model, run), inla, mcmc }).map(([name, fitted]) => ({
      name,
      tau: hyperparameterCell(fitted, "tau"),
      amplitude: hyperparameterCell(fitted, "amplitude"),
      coefficient: fitted.coefficients[1],
      meanGap: Math.max(...fitted.mean.map((value, row) => Math.abs(value - mcmc.mean[row]) / mcmc.sd[row])),
      sdGap: Math.max(...fitted.sd.map((value, row) => Math.abs(value / mcmc.sd[row] - 1))),
      warnings: fitted.warnings,
    }));

    const folds = quick ? 3 : size;
    const foldOf = createRandom(seed)
      .permutation(size)
      .map((place) => place % folds);
    const scores = Object.entries(priors).map(([name, prior]) => ({
      name,
      rows: heldOutScores(prior, data, foldOf, folds),
    }));
    const risks = table.ids("name").map((name, row) => ({
      name,
      raw: values[row] / exposure[row],
      risk: Math.exp(inla.mean[row]),
      lower: Math.exp(inla.lower[row]),
      upper: Math.exp(inla.upper[row]),
    }));

    return {
      data: {
        fits,
        hyperparameters: { inla: inla.hyperparameterIntervals, mcmc: mcmc.hyperparameterIntervals },
        scores,
        risks,
      },
      notes: [
        "Counts are Poisson with the expected number as exposure. The log relative risk is a constant, a multiple of the percentage who work in agriculture, fishing and forestry (pcaff), and a field on the districts' adjacency. Data: Clayton and Kaldor (1987).",
        `MCMC is 4 chains of ${mcmc.iterations} iterations of ${mcmc.sampler}; its least effective size is ${Math.floor(Math.min(...mcmc.diagnostics.map(({ bulkEss }) => bulkEss)))}. Each of the ${folds} folds learns its own hyperparameters.`,
        ...fits.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`)),
      ],
      tables: [
        {
          title: "Three kinds of inference at s = 1, and the largest gap from MCMC in a district's log risk",
          columns: ["inference", "τ", "amplitude", "pcaff", "gap in the mean (sds)", "gap in the sd"],
          rows: fits.map(({ name, tau, amplitude, coefficient, meanGap, sdGap }) => [
            name,
            tau,
            amplitude,
            formatEstimate({ ...coefficient, mean: coefficient.estimate }, 4),
            ...(name === "mcmc" ? ["–", "–"] : [meanGap.toFixed(2), `${(100 * sdGap).toFixed(0)}%`]),
          ]),
        },
        {
          title: "Held-out counts",
          columns: ["field", "mean −log probability", "less that of independent districts"],
          rows: scores.map(({ name, rows }, k) => [
            name,
            formatEstimate(estimate(rows), 3),
            k === 2 ? "–" : formatEstimate(pairedEstimate(rows, scores[2].rows), 3),
          ]),
        },
      ],
      figures: [riskFigure(risks)],
    };
  },
};
