import { boxOf } from "@graph-matern/geo";
import { rangeOf } from "./layout.js";

/** Square cells, line by line from the north-west, of which some lie among the sites. */
export interface Coverage {
  /** The outer edges: least x, least y, greatest x, greatest y. */
  readonly extent: [number, number, number, number];
  readonly columns: number;
  /** 1 for each cell among the sites. */
  readonly covered: Uint8Array;
}

// As shares of the longer side. With few sites both grow with their spacing, 1/√count.
/** How far the picture reaches beyond the outermost sites. */
const MARGIN = { least: 0.01, spacings: 0.4 };
/** Half the width of the widest bay between sites that is filled. */
const GAP = { least: 0.05, spacings: 2 };

/** The cells within `radius` cells of one that holds 1. */
function near(cells: Uint8Array, columns: number, radius: number): Uint8Array {
  const out = new Uint8Array(cells.length);
  const lines = cells.length / columns;
  for (let j = 0; j < lines; j++) {
    for (let first = 0; first < columns; first++) {
      if (cells[j * columns + first] !== 1) continue;
      let last = first;
      while (last + 1 < columns && cells[j * columns + last + 1] === 1) last++;
      for (let k = Math.max(0, j - radius); k < lines && k <= j + radius; k++) {
        // Half a cell more, or the disc would end in four spikes.
        const half = Math.floor(Math.sqrt((radius + 0.5) ** 2 - (k - j) ** 2));
        out.fill(
          1,
          k * columns + Math.max(0, first - half),
          k * columns + Math.min(columns, last + half + 1),
        );
      }
      first = last;
    }
  }
  return out;
}

/** The empty cells that can be reached from the first, which is empty. Enclosed holes are not among them. */
function openSpace(cells: Uint8Array, columns: number): Uint8Array {
  const open = new Uint8Array(cells.length);
  const waiting = [0];
  for (let at = waiting.pop(); at !== undefined; at = waiting.pop()) {
    if (cells[at] !== 0 || open[at]) continue;
    open[at] = 1;
    // A step off one side enters at the other, which the empty border makes harmless.
    waiting.push(at - 1, at + 1, at - columns, at + columns);
  }
  return open;
}

/** The longer side of the box around the central 98% of each coordinate. */
function centralSide(...axes: Float64Array[]): number {
  const spans = axes.map((values) => {
    const sorted = values.toSorted();
    const outer = Math.round(0.01 * (sorted.length - 1));
    return sorted[sorted.length - 1 - outer] - sorted[outer];
  });
  return Math.max(...spans);
}

/** Where the bulk of the sites spans less of the whole than this, it would fall into a few cells. */
const LEAST_BULK = 0.1;

/**
 * The region that the sites outline, by morphological closing and without holes, with `across` cells along their longer side.
 * Undefined if they are all at one place, or a few lie far from the rest.
 */
export function coverageOf(x: Float64Array, y: Float64Array, across: number): Coverage | undefined {
  const [west, east] = rangeOf(x);
  const [south, north] = rangeOf(y);
  const side = Math.max(east - west, north - south) / across;
  if (!(centralSide(x, y) > LEAST_BULK * side * across)) return undefined;
  const columnOf = (row: number): number => Math.floor((x[row] - west) / side);
  const lineOf = (row: number): number => Math.floor((north - y[row]) / side);
  const occupied = new Set(Int32Array.from(x, (_, row) => lineOf(row) * (across + 1) + columnOf(row))).size;
  const inCells = ({ least, spacings }: typeof GAP): number =>
    Math.ceil(across * Math.max(least, spacings / Math.sqrt(occupied)));
  const margin = inCells(MARGIN);
  const gap = inCells(GAP);

  // The closing needs a border of empty cells wider than the gap, which is cut back to the margin afterwards.
  const border = gap + 1;
  const columns = Math.floor((east - west) / side) + 1 + 2 * margin;
  const lines = Math.floor((north - south) / side) + 1 + 2 * margin;
  const cutOff = border - margin;
  const wide = columns + 2 * cutOff;
  const sites = new Uint8Array(wide * (lines + 2 * cutOff));
  for (let row = 0; row < x.length; row++) sites[(lineOf(row) + border) * wide + columnOf(row) + border] = 1;
  const outside = near(openSpace(near(sites, wide, gap), wide), wide, gap - margin);
  const covered = new Uint8Array(columns * lines).map(
    (_, at) => 1 - outside[(Math.floor(at / columns) + cutOff) * wide + (at % columns) + cutOff],
  );
  const left = west - margin * side;
  const top = north + margin * side;
  return { extent: [left, top - lines * side, left + columns * side, top], columns, covered };
}

/** The cells whose centres a boundary `contains`, over the box of its `rings`. */
export function coverageWithin(
  rings: readonly Float64Array[],
  contains: (x: number, y: number) => boolean,
  across: number,
): Coverage {
  const [west, south, east, north] = boxOf(rings);
  const side = Math.max(east - west, north - south) / across;
  const columns = Math.ceil((east - west) / side);
  const lines = Math.ceil((north - south) / side);
  const covered = new Uint8Array(columns * lines).map((_, at) =>
    Number(contains(west + side * ((at % columns) + 0.5), north - side * (Math.floor(at / columns) + 0.5))),
  );
  return { extent: [west, north - lines * side, west + columns * side, north], columns, covered };
}
