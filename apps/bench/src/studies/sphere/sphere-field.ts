import type { RunOptions } from "@graph-matern/core";
import type { SpherePoints } from "@graph-matern/datasets";
import { continuum, epsilonGraph, euclideanPoints } from "@graph-matern/graphs";
import { type Laplacian, laplacian, lowSpectrum, unnormalized } from "@graph-matern/laplacians";
import { applyCovariance, maternPrior, type Prior } from "@graph-matern/matern-prior";
import { type CscMatrix, multiply } from "@graph-matern/sparse-linalg";
import * as Plot from "@observablehq/plot";
import type { Figure } from "../../runner/study.js";
import { series } from "../../runner/style.js";
import { shifted } from "../operator.js";

// The field (1 − Δ) u = white noise on the unit sphere: τ = 1, s = 2.

const AREA = 4 * Math.PI;
/** The rest of the series is below 1/(4π · 2000²). */
const LEGENDRE_TERMS = 2000;

/** Σ (2ℓ + 1)/4π · (1 + ℓ(ℓ + 1))⁻² Pℓ(cos angle). */
export function exactCovariance(angle: number): number {
  const x = Math.cos(angle);
  let [previous, current, sum] = [0, 1, 0];
  for (let l = 0; l < LEGENDRE_TERMS; l++) {
    sum += ((2 * l + 1) * current) / (AREA * (1 + l * (l + 1)) ** 2);
    [previous, current] = [current, ((2 * l + 1) * x * current - l * previous) / (l + 1)];
  }
  return sum;
}

/** The paper's ε-graph, with the radius `factor` · n^(−1/4). */
export function sphereLaplacian({ coordinates }: SpherePoints, factor: number): Laplacian {
  const points = euclideanPoints(coordinates, 3);
  const radius = factor * points.count ** -0.25;
  return laplacian(
    epsilonGraph(points, { radius, dimension: 2, kernel: continuum({ volume: AREA }) }),
    unnormalized(),
  );
}

export function precisionOf(operator: Laplacian): CscMatrix {
  const root = shifted(operator, () => 1);
  return multiply(root, root);
}

export const shareOfNonzeros = ({ values, columns }: CscMatrix): number => values.length / columns ** 2;

/** Nodes whose covariance with the first of them is compared. */
export interface Profile {
  readonly nodes: readonly number[];
  readonly angles: readonly number[];
  readonly exact: readonly number[];
}

export function profileAlong({ coordinates }: SpherePoints, nodes: readonly number[]): Profile {
  const angles = nodes.map((node) => {
    const chord = Math.hypot(
      ...[0, 1, 2].map((c) => coordinates[3 * node + c] - coordinates[3 * nodes[0] + c]),
    );
    return 2 * Math.asin(Math.min(1, chord / 2));
  });
  return { nodes, angles, exact: angles.map(exactCovariance) };
}

export function covarianceAlong(prior: Prior, { nodes }: Profile, run: RunOptions): number[] {
  const unit = new Float64Array(prior.size);
  unit[nodes[0]] = 1;
  const column = applyCovariance(prior, unit, 1, run);
  return nodes.map((node) => column[node]);
}

/** The graph's covariance in full, and from its lowest √n eigenpairs. */
export function graphCovariances(
  operator: Laplacian,
  profile: Profile,
  run: RunOptions,
): { full: number[]; truncated: number[] } {
  const density = operator.size / AREA;
  const prior = maternPrior(operator, { smoothness: 2, tau: 1, amplitude: Math.sqrt(density) });
  const count = Math.round(Math.sqrt(operator.size));
  const { values, vectors } = lowSpectrum(operator, { ...run, count });
  const [origin] = profile.nodes;
  const truncated = profile.nodes.map((node) =>
    values.reduce(
      (sum, value, i) =>
        sum + (density * vectors[origin * count + i] * vectors[node * count + i]) / (1 + value) ** 2,
      0,
    ),
  );
  return { full: covarianceAlong(prior, profile, run), truncated };
}

/** As shares of the exact variance: the error of the variance, and the largest at any other node. */
export function errorsOf(
  covariance: readonly number[],
  { exact }: Profile,
): { variance: number; elsewhere: number } {
  const errors = covariance.map((value, i) => (value - exact[i]) / exact[0]);
  return { variance: errors[0], elsewhere: Math.max(...errors.slice(1).map(Math.abs)) };
}

export interface Panel {
  readonly size: number;
  readonly profile: Profile;
  readonly curves: Readonly<Record<string, readonly number[]>>;
}

export function covarianceFigure(name: string, panels: readonly Panel[]): Figure {
  const points = panels.flatMap(({ size, profile, curves }) =>
    Object.entries({ exact: profile.exact, ...curves }).flatMap(([curve, values]) =>
      values.map((covariance, i) => ({ panel: `n = ${size}`, curve, angle: profile.angles[i], covariance })),
    ),
  );
  const channels = { x: "angle", y: "covariance", fx: "panel", stroke: "curve" };
  return {
    name,
    caption: "The covariance between the northernmost node and those on a meridian. Dots mark the variance.",
    plot: {
      height: 300,
      marginTop: 40,
      color: series(["exact", ...Object.keys(panels[0].curves)]),
      fx: { label: null },
      y: { grid: true },
      marks: [
        Plot.line(points, { ...channels, strokeWidth: 1.2 }),
        Plot.dot(
          points.filter(({ angle }) => angle === 0),
          channels,
        ),
      ],
    },
  };
}
