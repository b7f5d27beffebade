import { createRandom } from "@graph-matern/core";
import { convergenceRadius } from "@graph-matern/graphs";
import * as Plot from "@observablehq/plot";
import { logSlope, mean } from "../../runner/statistics.js";
import type { Study } from "../../runner/study.js";
import { series } from "../../runner/style.js";
import {
  COMPARED_MODES,
  type Errors,
  measureErrors,
  RADIUS_FACTOR,
  SETTINGS,
  SMOOTHNESS,
  type Trial,
} from "./errors.js";

/** The theorems' bounds under nearest-neighbour interpolation, for m = 1. */
const BOUNDS: Readonly<Record<keyof Errors, { rate: string; at(size: number): number }>> = {
  eigenvalues: { rate: "−1/2", at: (n) => convergenceRadius(n, 1) },
  eigenfunctions: { rate: "−1/4", at: (n) => Math.log(n) ** 0.75 / n ** 0.25 },
  field: { rate: "−1/4", at: (n) => Math.log(n) ** 0.75 / n ** 0.25 },
};

const ticksOver = (values: readonly number[]): number[] =>
  [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5].filter(
    (tick) => tick >= Math.min(...values) && tick <= Math.max(...values),
  );

export const convergence: Study = {
  name: "convergence",
  title: "Convergence on the circle with varying τ and κ",
  tasks: () => ({ "convergence-trial": measureErrors }),
  async run({ quick, seed, executor, run }) {
    const [sizes, repeats] = quick ? [[250, 1000], 1] : [[500, 1000, 2000, 4000, 8000], 20];
    const settings = Object.keys(SETTINGS) as Trial["setting"][];
    const random = createRandom(seed);
    const seeds = sizes.flatMap((size) =>
      Array.from({ length: repeats }, () => ({ size, seed: random.integer(2 ** 31) })),
    );
    const trials: Trial[] = settings.flatMap((setting) => seeds.map((trial) => ({ setting, ...trial })));
    const errors = await executor.run<Errors>(
      trials.map((input) => ({ task: "convergence-trial", input })),
      run,
    );

    const quantities = Object.keys(BOUNDS) as (keyof Errors)[];
    const curves = quantities.flatMap((quantity) =>
      settings.map((setting) => {
        const at = (size: number) =>
          errors.filter((_, t) => trials[t].setting === setting && trials[t].size === size);
        const means = sizes.map((size) => mean(at(size).map((error) => error[quantity])));
        return { quantity, setting, means, slope: logSlope(sizes, means) };
      }),
    );
    const points = curves.flatMap(({ means, ...curve }) =>
      means.map((error, i) => ({ ...curve, n: sizes[i], error })),
    );
    const channels = { x: "n", y: "error", fx: "quantity", stroke: "setting" };
    return {
      data: { sizes, curves, trials: trials.map((trial, t) => ({ ...trial, ...errors[t] })) },
      notes: [
        `τ = exp(cos t), κ = exp(sin t / 2), s = ${SMOOTHNESS}; independent points, uniform or with density ∝ 1 + 0.7 cos t; h = ${RADIUS_FACTOR} √(log n / n), or balanced weights on 14 neighbours; means over ${repeats} graphs.`,
        `Errors are relative, against a Fourier–Galerkin reference: of the lowest ${COMPARED_MODES} eigenvalues and eigenfunctions, and the root mean square L² error of the whole field.`,
        "The theorems are upper bounds for uniform points. The last column is the slope of their bound, logarithms included, over these n.",
      ],
      tables: [
        {
          title: "Relative error, and its slope against n on log scales",
          columns: [
            "error of",
            "points",
            ...[sizes[0], sizes.at(-1)].map((n) => `n = ${n}`),
            "slope",
            "theorem",
            "with logs",
          ],
          rows: curves.map(({ quantity, setting, means, slope }) => [
            quantity,
            setting,
            ...[means[0], means[means.length - 1]].map((error) => error.toFixed(4)),
            slope.toFixed(2),
            BOUNDS[quantity].rate,
            logSlope(sizes, sizes.map(BOUNDS[quantity].at)).toFixed(2),
          ]),
        },
      ],
      figures: [
        {
          name: "convergence",
          caption: "Relative errors against the number of points.",
          plot: {
            height: 320,
            marginTop: 40,
            color: series(settings),
            fx: { label: null, domain: quantities, padding: 0.18 },
            x: { type: "log", ticks: sizes, base: 2, tickFormat: "d" },
            y: {
              type: "log",
              grid: true,
              tickFormat: "~r",
              ticks: ticksOver(points.map(({ error }) => error)),
            },
            marks: [Plot.line(points, channels), Plot.dot(points, channels)],
          },
        },
      ],
    };
  },
};
