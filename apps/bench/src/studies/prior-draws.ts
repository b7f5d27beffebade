import { circlePoints } from "@graph-matern/datasets";
import { continuum, epsilonGraph, euclideanPoints } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { maternPrior, samplePrior } from "@graph-matern/matern-prior";
import * as Plot from "@observablehq/plot";
import { mean } from "../runner/statistics.js";
import type { Study } from "../runner/study.js";
import { percent, series } from "../runner/style.js";

const CHOICES = [
  { name: "τ = exp(cos t), κ = 0.01", tau: (t: number) => Math.exp(Math.cos(t)), kappa: () => 0.01 },
  { name: "τ = 100, κ = exp(cos t)", tau: () => 100, kappa: (t: number) => Math.exp(Math.cos(t)) },
];

/** Of the stationary field with s = 2 on the line, whatever τ and κ. */
const VARIANCE = 0.25;

export const priorDraws: Study = {
  name: "prior-draws",
  title: "Prior draws on the circle with varying τ and κ",
  run({ quick, seed, run }) {
    const [size, draws] = quick ? [1000, 200] : [3000, 10_000];
    const { angles, coordinates } = circlePoints(size, { spacing: "even" });
    const step = (2 * Math.PI) / size;
    // Halfway between two multiples of the spacing, sums over the neighbours are midpoint rules.
    const radius = 5.5 * step;
    const kernel = continuum({ volume: 2 * Math.PI });
    const graph = epsilonGraph(euclideanPoints(coordinates, 2), { radius, kernel, dimension: 1 });
    const circle = laplacian(graph, unnormalized());

    const results = CHOICES.map(({ name, tau, kappa }, choice) => {
      const values = { tau: angles.map(tau), kappa: angles.map(kappa) };
      const prior = maternPrior(circle, { ...values, smoothness: 2, amplitude: Math.sqrt(1 / step) });
      const field = samplePrior(prior, { ...run, draws, seed: seed + choice });
      const at = (node: number): number[] => Array.from(field.subarray(node * draws, (node + 1) * draws));
      const places = [0, size / 2].map((node) => {
        // The lag is a fixed angle, above the radius: the graph is no model of what lies within that.
        const lag = Math.round(0.06 / step);
        const [here, left, right] = [node, (node + size - lag) % size, node + lag].map(at);
        const meanProduct = (a: number[], b: number[]): number => mean(a.map((value, k) => value * b[k]));
        const x = 2 * lag * step * Math.sqrt(values.tau[node] / values.kappa[node]);
        return {
          angle: angles[node],
          distance: 2 * lag * step,
          variance: meanProduct(here, here),
          correlation:
            meanProduct(left, right) / Math.sqrt(meanProduct(left, left) * meanProduct(right, right)),
          stationaryCorrelation: (1 + x) * Math.exp(-x),
        };
      });
      return { name, places, draw: angles.map((_, node) => field[node * draws]) };
    });

    const curves = results.flatMap(({ name, draw }) =>
      Array.from(draw, (u, i) => ({ name, u, t: angles[i] })).filter((_, i) => i % 3 === 0),
    );
    return {
      data: { angles, results },
      notes: [
        `s = 2 on an ε-graph of ${size} evenly spaced points, with a radius of 5.5 spacings; ${draws} draws, so a variance has a standard error of ${percent(Math.sqrt(2 / draws), 1)}.`,
        "The paper shows one draw of each choice and no numbers. Beside ours stand those of the stationary field on the line with the local τ and κ.",
      ],
      tables: [
        {
          title: `Variance, and correlation at distance ${results[0].places[0].distance.toFixed(3)}`,
          columns: ["choice", "t", "variance", "stationary", "correlation", "stationary"],
          rows: results.flatMap(({ name, places }) =>
            places.map((place) => [
              name,
              place.angle === 0 ? "0" : "π",
              ...[place.variance, VARIANCE, place.correlation, place.stationaryCorrelation].map((x) =>
                x.toFixed(3),
              ),
            ]),
          ),
        },
      ],
      figures: [
        {
          name: "prior-draws",
          caption:
            "A large τ shortens the length scale and a large κ lengthens it; the variance stays level.",
          plot: {
            height: 340,
            color: series(CHOICES.map(({ name }) => name)),
            fy: { axis: null, domain: CHOICES.map(({ name }) => name) },
            y: { grid: true },
            marks: [Plot.line(curves, { x: "t", y: "u", fy: "name", stroke: "name", strokeWidth: 1.2 })],
          },
        },
      ],
    };
  },
};
