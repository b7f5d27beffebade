import { spherePoints } from "@graph-matern/datasets";
import { lowSpectrum } from "@graph-matern/laplacians";
import { analyze, type CscMatrix, cholesky, denseCholeskyInto } from "@graph-matern/sparse-linalg";
import * as Plot from "@observablehq/plot";
import { bestSeconds, mean } from "../../runner/statistics.js";
import type { Figure, Study, StudyContext } from "../../runner/study.js";
import { percent, series } from "../../runner/style.js";
import {
  covarianceFigure,
  errorsOf,
  graphCovariances,
  precisionOf,
  profileAlong,
  shareOfNonzeros,
  sphereLaplacian,
} from "./sphere-field.js";
import { compareWeights, weightsTable } from "./weights.js";

const PAPER_NONZEROS: Readonly<Record<number, string>> = { 2500: "1.13%", 3600: "0.94%", 4900: "0.80%" };
const PAPER_SPEEDUP: Readonly<Record<number, string>> = { 4900: "3.6" };

/** The eigenvalue at place i, from 0, is ℓ(ℓ + 1) with ℓ = ⌊√i⌋. */
const exactEigenvalue = (place: number): number =>
  Math.floor(Math.sqrt(place)) * (Math.floor(Math.sqrt(place)) + 1);

function factorTimes(precision: CscMatrix): { sparse: number; dense: number } {
  const { columns: size, columnStart, rowIndex, values } = precision;
  const matrix = new Float64Array(size * size);
  const denseOnce = (): number => {
    matrix.fill(0);
    for (let j = 0; j < size; j++) {
      for (let p = columnStart[j]; p < columnStart[j + 1]; p++) matrix[j * size + rowIndex[p]] = values[p];
    }
    return bestSeconds(() => denseCholeskyInto(matrix, size), 1);
  };
  return {
    sparse: bestSeconds(() => cholesky(analyze(precision), values)),
    dense: Math.min(denseOnce(), denseOnce(), denseOnce()),
  };
}

function measure(side: number, { seed, quick, run }: StudyContext) {
  const size = side * side;
  const points = spherePoints(size, { seed, stratified: true });
  const operator = sphereLaplacian(points, 1.5);
  const meridian = Array.from({ length: side }, (_, band) => band * side);
  const profile = profileAlong(points, meridian);
  const { full, truncated } = graphCovariances(operator, profile, run);
  return {
    size,
    profile,
    curves: { graph: full, "graph, √n terms": truncated },
    errors: { full: errorsOf(full, profile), truncated: errorsOf(truncated, profile) },
    eigenvalues: Array.from(lowSpectrum(operator, { ...run, count: quick ? 36 : 289 }).values),
    nonzeros: shareOfNonzeros(operator.matrix),
    seconds: factorTimes(precisionOf(operator)),
  };
}

function spectrumFigure(results: readonly { size: number; eigenvalues: number[] }[]): Figure {
  const curves: [string, number[]][] = [
    ["ℓ(ℓ + 1)", results[0].eigenvalues.map((_, i) => exactEigenvalue(i))],
    ...results.map(({ size, eigenvalues }): [string, number[]] => [`n = ${size}`, eigenvalues]),
  ];
  const points = curves.flatMap(([curve, values]) =>
    values.map((eigenvalue, i) => ({ curve, index: i + 1, eigenvalue })),
  );
  return {
    name: "sphere-spectrum",
    caption: "The graph's spectrum follows the sphere's at first, then flattens.",
    plot: {
      height: 300,
      color: series(curves.map(([name]) => name)),
      y: { grid: true },
      marks: [Plot.line(points, { x: "index", y: "eigenvalue", stroke: "curve" })],
    },
  };
}

export const sphereUnstructured: Study = {
  name: "sphere-unstructured",
  title: "The sphere from unstructured points: spectrum, covariance and sparsity",
  run(context) {
    const results = (context.quick ? [20, 30] : [50, 60, 70]).map((side) => measure(side, context));
    const compared = results.map(({ size }) => compareWeights(size, context));
    return {
      data: results.map((result, i) => ({ ...result, weights: compared[i] })),
      notes: [
        "One random point in each of M × M cells of equal area; ε-graph with h = 1.5 n^(−1/4); τ = 1, s = 2.",
        "Errors are shares of the exact variance, along a meridian from the northernmost node. The sparse time includes ordering and analysis; both are the best of three.",
      ],
      tables: [
        {
          title: "Spectrum (means over each eigenspace) and nonzeros of the Laplacian",
          columns: ["n", "exact 2", "exact 6", "exact 12", "nonzeros", "paper"],
          rows: results.map(({ size, eigenvalues, nonzeros }) => [
            size,
            ...[1, 2, 3].map((l) => mean(eigenvalues.slice(l * l, (l + 1) ** 2)).toFixed(2)),
            percent(nonzeros),
            PAPER_NONZEROS[size] ?? "–",
          ]),
        },
        {
          title: "Error of the covariance against the Legendre series",
          columns: ["n", "full: variance", "full: elsewhere", "√n terms: variance", "√n terms: elsewhere"],
          rows: results.map(({ size, errors: { full, truncated } }) => [
            size,
            ...[full.variance, full.elsewhere, truncated.variance, truncated.elsewhere].map((x) =>
              percent(x, 1),
            ),
          ]),
        },
        weightsTable(compared.flat()),
        {
          title: "Cholesky factorization of (I + Δ)²",
          columns: ["n", "sparse (s)", "dense (s)", "ratio", "paper"],
          rows: results.map(({ size, seconds: { sparse, dense } }) => [
            size,
            sparse.toFixed(3),
            dense.toFixed(3),
            (dense / sparse).toFixed(1),
            PAPER_SPEEDUP[size] ?? "–",
          ]),
        },
      ],
      figures: [spectrumFigure(results), covarianceFigure("sphere-covariance", results)],
    };
  },
};
