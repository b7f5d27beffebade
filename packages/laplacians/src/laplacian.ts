import { InputError, requireLength } from "@graph-matern/core";
import { cartesianPoints, degrees, EARTH_RADIUS, type Graph } from "@graph-matern/graphs";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { Normalization, Scales } from "./normalizations.js";

export interface Laplacian extends Scales {
  readonly size: number;
  readonly normalization: string;
  readonly graph: Graph;
  /** R K R at κ = 1. Both triangles are stored, on the pattern of the weights plus the whole diagonal. */
  readonly matrix: CscMatrix;
  /** Row-major positions, a hint for orderings, if there are at most three; unit vectors on the globe. */
  readonly coordinates?: { readonly dimension: number; readonly values: Float64Array };
}

function requireScale(values: Float64Array, size: number, name: string): void {
  requireLength(`A scale of the Laplacian "${name}"`, values, size);
  const node = values.findIndex((value) => !(value > 0 && Number.isFinite(value)));
  if (node < 0) return;
  throw new InputError(
    "invalid-scale",
    `The Laplacian "${name}" scales node ${node + 1} by ${values[node]}.`,
    {
      remedy:
        "Scales must be positive and finite. Rescale the coordinates, lower the dimension or use another Laplacian.",
    },
  );
}

function scaledMatrix(weights: CscMatrix, sums: Float64Array, scale: Float64Array): CscMatrix {
  const size = weights.columns;
  const columnStart = weights.columnStart.map((offset, j) => offset + j);
  const rowIndex = new Int32Array(columnStart[size]);
  const values = new Float64Array(columnStart[size]);
  for (let j = 0; j < size; j++) {
    let diagonal = columnStart[j];
    for (let p = weights.columnStart[j]; p < weights.columnStart[j + 1]; p++) {
      const i = weights.rowIndex[p];
      const at = i < j ? diagonal++ : p + j + 1;
      rowIndex[at] = i;
      values[at] = -weights.values[p] * (scale[i] * scale[j]);
    }
    rowIndex[diagonal] = j;
    values[diagonal] = sums[j] * scale[j] * scale[j];
  }
  return { rows: size, columns: size, columnStart, rowIndex, values };
}

function positions({ points }: Graph): Laplacian["coordinates"] {
  if (!points || points.dimension > 3) return undefined;
  const { dimension, coordinates } = cartesianPoints(points);
  const values =
    points.metric === "euclidean" ? coordinates : coordinates.map((value) => value / EARTH_RADIUS);
  return { dimension, values };
}

export function laplacian(graph: Graph, normalization: Normalization): Laplacian {
  const sums = degrees(graph);
  const { operatorScale, fieldScale } = normalization.scales(
    graph,
    sums.map((sum) => sum || 1),
  );
  requireScale(operatorScale, graph.size, normalization.name);
  requireScale(fieldScale, graph.size, normalization.name);
  return {
    size: graph.size,
    normalization: normalization.name,
    graph,
    operatorScale,
    fieldScale,
    matrix: scaledMatrix(graph.weights, sums, operatorScale),
    coordinates: positions(graph),
  };
}
