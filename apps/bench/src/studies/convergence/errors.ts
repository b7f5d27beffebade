import { circlePoints } from "@graph-matern/datasets";
import {
  balancedGraph,
  continuum,
  convergenceRadius,
  densityCorrected,
  epsilonGraph,
  euclideanPoints,
  type Graph,
  nearestNeighbors,
  type Points,
  type WeightKernel,
} from "@graph-matern/graphs";
import { laplacian, unnormalized, volume } from "@graph-matern/laplacians";
import { maternPrior, priorSd } from "@graph-matern/matern-prior";
import { lowestEigenpairs } from "@graph-matern/sparse-linalg";
import { mean } from "../../runner/statistics.js";
import { shifted } from "../operator.js";
import { kappaAt, type Modes, referenceModes, tauAt } from "./reference.js";

const LENGTH = 2 * Math.PI;

export const RADIUS_FACTOR = 3;

const withinRadius =
  (kernel: WeightKernel) =>
  (points: Points): Graph =>
    epsilonGraph(points, {
      radius: RADIUS_FACTOR * convergenceRadius(points.count, 1),
      kernel,
      dimension: 1,
    });

const paperGraph = (kernel: WeightKernel) => ({
  graphOf: withinRadius(kernel),
  normalization: unnormalized(),
});

export const SETTINGS = {
  uniform: { tilt: 0, ...paperGraph(continuum({ volume: LENGTH })) },
  "uneven, paper's correction": { tilt: 0.7, ...paperGraph(densityCorrected({ form: "mean" })) },
  "uneven, volume": { tilt: 0.7, graphOf: withinRadius(densityCorrected()), normalization: volume() },
  "uneven, balanced": {
    tilt: 0.7,
    graphOf: (points: Points) => balancedGraph(points, { dimension: 1 }),
    normalization: volume(),
  },
};

/** The weights times √(κᵢκⱼ). */
function withDiffusivity(graph: Graph, kappa: Float64Array): Graph {
  const { columnStart, rowIndex } = graph.weights;
  const values = graph.weights.values.slice();
  for (let j = 0; j < graph.size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++)
      values[p] *= Math.sqrt(kappa[rowIndex[p]] * kappa[j]);
  }
  return { ...graph, weights: { ...graph.weights, values } };
}

export interface Trial {
  readonly setting: keyof typeof SETTINGS;
  readonly size: number;
  readonly seed: number;
}

export interface Errors {
  readonly eigenvalues: number;
  readonly eigenfunctions: number;
  readonly field: number;
}

/** The theorem's rate needs s > (5m + 1)/2 = 3. */
export const SMOOTHNESS = 4;
export const COMPARED_MODES = 7;
/** The continuum's series beyond these holds less than 10⁻⁷ of the variance. */
const FIELD_MODES = 21;
const TAIL_NODES = 64;

const grid = circlePoints(20_011, { spacing: "even" });
let reference: Modes | undefined;

const scaleAt = (angle: number): number =>
  tauAt(angle) ** (SMOOTHNESS / 2 - 1 / 4) * kappaAt(angle) ** (1 / 4);

/** The terms τ^(s/2 − 1/4) κ^(1/4) λ^(−s/2) ψ of the Karhunen–Loève series. */
function seriesTerms({ values, functions }: Modes, angles: Float64Array): Float64Array {
  const [scales, deviations] = [angles.map(scaleAt), values.map((value) => value ** (-SMOOTHNESS / 2))];
  return functions.map((value, p) => value * scales[(p / FIELD_MODES) | 0] * deviations[p % FIELD_MODES]);
}

/**
 * Σ ∫ (aᵢ − bᵢ)² over the first `count` columns on the grid. After the first, modes come in pairs with nearly one
 * eigenvalue, so each pair of `a` is turned to fit best, as the theorems allow.
 */
function squaredDistance(a: Float64Array, b: Float64Array, count: number): number {
  const inner = (x: Float64Array, i: number, y: Float64Array, j: number): number => {
    let sum = 0;
    for (let p = 0; p < x.length; p += FIELD_MODES) sum += x[p + i] * y[p + j];
    return (sum * LENGTH) / grid.angles.length;
  };
  let total = -2 * Math.abs(inner(a, 0, b, 0));
  for (let i = 0; i < count; i++) total += inner(a, i, a, i) + inner(b, i, b, i);
  for (let i = 1; i < count; i += 2) {
    const [p, q, r, s] = [0, 1, 2, 3].map((k) => inner(a, i + (k >> 1), b, i + (k & 1)));
    // The sum of the singular values of a 2 × 2 matrix.
    total -= 2 * Math.sqrt(p * p + q * q + r * r + s * s + 2 * Math.abs(p * s - q * r));
  }
  return total;
}

/** Relative errors of one random graph, carried to the whole circle by nearest-neighbour interpolation. */
export function measureErrors({ setting, size, seed }: Trial): Errors {
  const { tilt, graphOf, normalization } = SETTINGS[setting];
  const { angles, coordinates } = circlePoints(size, { seed, tilt });
  const points = euclideanPoints(coordinates, 2);
  const [tau, kappa] = [angles.map(tauAt), angles.map(kappaAt)];
  const graph = graphOf(points);
  const diffusion = laplacian(withDiffusivity(graph, kappa), normalization);
  const operator = shifted(diffusion, (node) => tau[node]);
  const { values, vectors } = lowestEigenpairs(operator, {
    count: FIELD_MODES,
    coordinates: diffusion.coordinates,
  });
  // It turns a sum over the nodes into an integral. An ε-graph's volumes are made to sum to n · 2π.
  const total = graph.radius ? size * LENGTH : (graph.volumes as Float64Array).reduce((a, b) => a + b);
  const amplitude = Math.sqrt((normalization.name === "volume" ? total : size) / LENGTH);
  const functions = vectors.map(
    (value, p) => amplitude * value * diffusion.fieldScale[(p / FIELD_MODES) | 0],
  );
  const terms = seriesTerms({ values, functions }, angles);

  const { start, index } = nearestNeighbors(points, { k: 1, queries: euclideanPoints(grid.coordinates, 2) });
  const nodeAt = (place: number): number => index[start[place | 0]];
  const onGrid = (block: Float64Array): Float64Array =>
    new Float64Array(grid.angles.length * FIELD_MODES).map(
      (_, p) => block[nodeAt(p / FIELD_MODES) * FIELD_MODES + (p % FIELD_MODES)],
    );

  // The graph's higher modes match nothing in the continuum, so all their variance is error.
  const nodes = new Int32Array(TAIL_NODES).map((_, k) => nodeAt((k * grid.angles.length) / TAIL_NODES));
  const sds = priorSd(
    maternPrior(laplacian(graph, normalization), { smoothness: SMOOTHNESS, tau, kappa, amplitude }),
    {
      nodes,
    },
  );
  const matched = (node: number): number =>
    Math.hypot(...terms.subarray(node * FIELD_MODES, (node + 1) * FIELD_MODES));
  const tail = LENGTH * mean(Array.from(nodes, (node, k) => sds[k] ** 2 - matched(node) ** 2));

  reference ??= referenceModes(grid.angles, FIELD_MODES);
  const exactTerms = seriesTerms(reference, grid.angles);
  const exactSquare =
    (LENGTH / grid.angles.length) * exactTerms.reduce((sum, value) => sum + value * value, 0);
  const compared = Array.from(reference.values.subarray(0, COMPARED_MODES));
  return {
    eigenvalues: mean(compared.map((exact, i) => Math.abs(values[i] / exact - 1))),
    eigenfunctions: Math.sqrt(
      squaredDistance(onGrid(functions), reference.functions, COMPARED_MODES) / COMPARED_MODES,
    ),
    field: Math.sqrt((squaredDistance(onGrid(terms), exactTerms, FIELD_MODES) + tail) / exactSquare),
  };
}
