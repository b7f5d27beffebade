import { type Points, selectPoints, type UniquePoints } from "@graph-matern/graphs";

/** Below this many nodes, all of a fit's arrays stay in the processor's cache. */
const FEW = 10_000;
const POINTS_PER_CELL = 8;

/** Renumbers many nodes cell by cell of a grid. Neighbours are then close in memory, which halves a fit's time. */
export function inSpatialOrder(unique: UniquePoints): UniquePoints {
  const { count, dimension } = unique.points;
  if (count < FEW || dimension > 3) return unique;
  const side = Math.ceil((count / POINTS_PER_CELL) ** (1 / dimension));
  const cells = gridCells(unique.points, side);
  const start = new Int32Array(side ** dimension + 1);
  for (const cell of cells) start[cell + 1]++;
  for (let cell = 1; cell < start.length; cell++) start[cell] += start[cell - 1];
  const place = cells.map((cell) => start[cell]++);
  const order = new Int32Array(count);
  for (let node = 0; node < count; node++) order[place[node]] = node;
  return {
    points: selectPoints(unique.points, order),
    nodeOfRow: unique.nodeOfRow.map((node) => place[node]),
  };
}

function gridCells({ count, dimension, coordinates }: Points, side: number): Int32Array {
  const cells = new Int32Array(count);
  const stride = Math.floor(count / 1000);
  for (let c = 0; c < dimension; c++) {
    // The box leaves out the extremes, so that an outlier does not put all the rest into one cell.
    const sample = Float64Array.from(
      { length: 1000 },
      (_, k) => coordinates[k * stride * dimension + c],
    ).sort();
    const [low, scale] = [sample[2], side / (sample[997] - sample[2] || 1)];
    for (let i = 0; i < count; i++) {
      const step = Math.floor((coordinates[i * dimension + c] - low) * scale);
      cells[i] = cells[i] * side + Math.max(0, Math.min(side - 1, step));
    }
  }
  return cells;
}
