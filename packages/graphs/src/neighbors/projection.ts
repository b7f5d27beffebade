import type { Random } from "@graph-matern/core";
import { denseMultiplyInto, dot } from "@graph-matern/sparse-linalg";
import { type Points, selectPoints } from "../points/points.js";
import { typicalPoint } from "./blocked.js";

const SAMPLE_SIZE = 4000;
const MOST_AXES = 128;
/** The index computes distances sixteen coordinates at a time. */
const AXIS_STEP = 16;
const KEPT_VARIANCE = 0.85;
const POWER_STEPS = 3;
const BLOCK = 2048;

function rowsOf(matrix: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: matrix.length / width }, (_, i) => matrix.subarray(i * width, (i + 1) * width));
}

/** Gram–Schmidt, twice over. A row that depends on the earlier ones becomes zero. */
function orthonormalizeInto(rows: readonly Float64Array[]): void {
  rows.forEach((row, i) => {
    const before = Math.sqrt(dot(row, row));
    for (let j = 0; j < 2 * i; j++) {
      const earlier = rows[j % i];
      const along = dot(row, earlier);
      for (let c = 0; c < row.length; c++) row[c] -= along * earlier[c];
    }
    const length = Math.sqrt(dot(row, row));
    const scale = length > 1e-12 * before ? 1 / length : 0;
    for (let c = 0; c < row.length; c++) row[c] *= scale;
  });
}

/** Centres a sample in place, with far outliers drawn in so that they claim no axis. Returns its typical length. */
function centerInto({ coordinates, dimension, count }: Points, origin: Float64Array): number {
  const rows = rowsOf(coordinates, dimension);
  for (const row of rows) for (let c = 0; c < dimension; c++) row[c] -= origin[c];
  const lengths = Float64Array.from(rows, (row) => Math.sqrt(dot(row, row)));
  const typical = lengths.toSorted()[count >> 1] || 1;
  const mean = new Float64Array(dimension);
  rows.forEach((row, i) => {
    const scale = 1 / Math.max(typical, lengths[i] / 3);
    for (let c = 0; c < dimension; c++) {
      row[c] *= scale;
      mean[c] += row[c] / count;
    }
  });
  for (const row of rows) for (let c = 0; c < dimension; c++) row[c] -= mean[c];
  return typical;
}

/** The leading principal axes, axes × dimension, by subspace iteration; none if few do not hold the variance. */
function principalAxes({ coordinates, dimension, count }: Points, random: Random): Float64Array | undefined {
  if (dimension <= 2 * AXIS_STEP) return undefined;
  const width = Math.min(MOST_AXES, dimension);
  const axes = new Float64Array(width * dimension);
  const scores = new Float64Array(width * count);
  random.normalInto(scores);
  for (let step = 0; step < POWER_STEPS; step++) {
    denseMultiplyInto(axes, scores, coordinates, { rows: width, columns: dimension, inner: count });
    orthonormalizeInto(rowsOf(axes, dimension));
    const shape = { rows: width, columns: count, inner: dimension, transposeB: true };
    denseMultiplyInto(scores, axes, coordinates, shape);
  }
  const total = dot(coordinates, coordinates);
  for (let kept = 2 * AXIS_STEP; kept <= width; kept += AXIS_STEP) {
    const leading = scores.subarray(0, kept * count);
    if (dot(leading, leading) >= KEPT_VARIANCE * total) return axes.subarray(0, kept * dimension);
  }
  return undefined;
}

/** The points, centred and of about unit length, on as few principal axes as keep most of their variance. */
export function compress(points: Points, random: Random): Points {
  const { count, dimension } = points;
  const sample = selectPoints(points, random.permutation(count).subarray(0, SAMPLE_SIZE));
  const origin = typicalPoint(sample);
  const scale = 1 / centerInto(sample, origin);
  const axes = principalAxes(sample, random);
  const width = axes ? axes.length / dimension : dimension;
  const coordinates = new Float64Array(count * width);
  const buffer = new Float64Array(BLOCK * dimension);
  for (let first = 0; first < count; first += BLOCK) {
    const rows = Math.min(BLOCK, count - first);
    const block = buffer.subarray(0, rows * dimension);
    for (let p = 0, from = first * dimension; p < block.length; ) {
      for (let c = 0; c < dimension; c++) block[p++] = (points.coordinates[from++] - origin[c]) * scale;
    }
    const out = coordinates.subarray(first * width, (first + rows) * width);
    if (axes)
      denseMultiplyInto(out, block, axes, { rows, columns: width, inner: dimension, transposeB: true });
    else out.set(block);
  }
  return { ...points, dimension: width, coordinates };
}
