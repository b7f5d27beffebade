import { checkpoint, type RunOptions } from "@graph-matern/core";
import { type CscMatrix, symmetricEigen } from "@graph-matern/sparse-linalg";
import type { Points } from "../points/points.js";
import type { Space } from "./space.js";

/** Each node's edges as vectors in the principal axes of its own neighbourhood. */
export interface Frames {
  /** The number of axes kept for each node. */
  readonly axes: number;
  /** Stored entries × axes: where the entry's row lies, as seen from its column. */
  readonly offsets: Float64Array;
  /** For each node, the number of axes along which its neighbours spread. */
  readonly localDimension: Uint8Array;
}

/** A node has about k/2 weights of its own, which cannot balance more axes than this. */
const MOST_AXES = 6;
/** The neighbours of a hub beyond this many are projected on the axes that the first ones give. */
const LARGEST_BASIS = 32;
/** An axis with less than this share of the first one's second moment is curvature or noise. */
const SMALLEST_MOMENT = 0.1;

interface Neighborhood {
  readonly node: number;
  readonly neighbors: Int32Array;
  readonly lengths: Float64Array;
  readonly weights: Float64Array;
}

/** Writes neighbours × axes coordinates, and returns the second moments along the axes, ascending. */
type FrameWriter = (out: Float64Array, around: Neighborhood, axes: number) => Float64Array;

const fromCoordinates =
  ({ dimension, coordinates }: Points): FrameWriter =>
  (out, { node, neighbors, weights }, axes) => {
    const offset = (j: number, c: number): number =>
      coordinates[neighbors[j] * dimension + c] - coordinates[node * dimension + c];
    const moments = new Float64Array(dimension * dimension);
    for (let j = 0; j < neighbors.length; j++) {
      for (let c = 0; c < dimension; c++) {
        for (let d = 0; d < dimension; d++)
          moments[c * dimension + d] += weights[j] * offset(j, c) * offset(j, d);
      }
    }
    const { values, vectors } = symmetricEigen(moments, dimension);
    for (let j = 0; j < neighbors.length; j++) {
      for (let a = 0; a < axes; a++) {
        for (let c = 0; c < dimension; c++)
          out[j * axes + a] += offset(j, c) * vectors[(c + 1) * dimension - 1 - a];
      }
    }
    return values;
  };

/** Classical scaling around the node: ⟨xⱼ − x, xₗ − x⟩ = (dⱼ² + dₗ² − dⱼₗ²)/2. */
const fromDistances =
  (space: Space): FrameWriter =>
  (out, { neighbors, lengths, weights }, axes) => {
    const size = Math.min(neighbors.length, LARGEST_BASIS);
    const roots = weights.map(Math.sqrt);
    const inner = new Float64Array(neighbors.length * size);
    for (let j = 0; j < neighbors.length; j++) {
      for (let l = 0; l < Math.min(j + 1, size); l++) {
        const opposite = Math.min(space.distance(neighbors[j], neighbors[l]), lengths[j] + lengths[l]);
        inner[j * size + l] = (lengths[j] ** 2 + lengths[l] ** 2 - opposite ** 2) / 2;
        if (j < size) inner[l * size + j] = inner[j * size + l];
      }
    }
    const gram = inner
      .slice(0, size * size)
      .map((x, at) => x * roots[Math.floor(at / size)] * roots[at % size]);
    const { values, vectors } = symmetricEigen(gram, size);
    for (let a = 0; a < Math.min(axes, size); a++) {
      const moment = values[size - 1 - a];
      if (!(moment > 1e-12 * values[size - 1])) break;
      for (let l = 0; l < size; l++) {
        const loading = (roots[l] * vectors[(l + 1) * size - 1 - a]) / Math.sqrt(moment);
        for (let j = 0; j < neighbors.length; j++) out[j * axes + a] += inner[j * size + l] * loading;
      }
    }
    return values;
  };

/** `weights` has one number for each stored entry of `lengths`. */
export function localFrames(
  space: Space,
  lengths: CscMatrix,
  weights: Float64Array,
  run: RunOptions,
): Frames {
  const { points } = space;
  const { columns: size, columnStart, rowIndex, values } = lengths;
  const axes = Math.min(MOST_AXES, points?.dimension ?? MOST_AXES);
  const write =
    points && points.dimension <= LARGEST_BASIS / 2 ? fromCoordinates(points) : fromDistances(space);
  const offsets = new Float64Array(values.length * axes);
  const localDimension = new Uint8Array(size);
  for (let node = 0; node < size; node++) {
    if (node % 8192 === 0) checkpoint(run, "Finding local axes", node, size);
    const from = columnStart[node];
    const to = columnStart[node + 1];
    if (from === to) continue;
    const around = {
      node,
      neighbors: rowIndex.subarray(from, to),
      lengths: values.subarray(from, to),
      weights: weights.subarray(from, to),
    };
    const moments = write(offsets.subarray(from * axes, to * axes), around, axes);
    const least = SMALLEST_MOMENT * moments[moments.length - 1];
    localDimension[node] = Math.min(axes, moments.filter((moment) => moment > least).length);
  }
  return { axes, offsets, localDimension };
}

/** The median of the local dimensions, and at least 1. */
export function typicalDimension({ localDimension }: Frames): number {
  return Math.max(1, localDimension.toSorted()[localDimension.length >> 1]);
}

/** A single neighbourhood may be thin by chance, so most of those around it must be too. */
export function isOnLine(
  { localDimension }: Frames,
  { columnStart, rowIndex }: CscMatrix,
  node: number,
): boolean {
  if (localDimension[node] !== 1) return false;
  const neighbors = rowIndex.subarray(columnStart[node], columnStart[node + 1]);
  return neighbors.filter((other) => localDimension[other] === 1).length > neighbors.length / 2;
}

/** Whether all neighbours lie to one side along the first axis. */
export function isAtEnd({ axes, offsets }: Frames, { columnStart }: CscMatrix, node: number): boolean {
  const first = offsets[columnStart[node] * axes];
  for (let p = columnStart[node]; p < columnStart[node + 1]; p++)
    if (offsets[p * axes] * first < 0) return false;
  return true;
}
