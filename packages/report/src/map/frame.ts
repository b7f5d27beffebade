import { WIDTH } from "../charts/draw.js";
import type { Layout, Surface } from "../content.js";
import { extent, padded, quantile, sortedSample } from "../numbers.js";

/** The part of the plane that the maps show. Sizes are in CSS pixels. */
export interface Frame {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** Brings an outline's x to the same side of the date line as the points. */
  readonly unwrap: (x: number) => number;
  readonly isLonLat: boolean;
  readonly xDomain: [number, number];
  readonly yDomain: [number, number];
  readonly width: number;
  readonly height: number;
  /** The rows that lie too far out to be shown, or have no position. */
  readonly leftOut: number;
}

const MOST_HEIGHT = 440;

/** Cuts the globe at 0° where that keeps the points closer together than a cut at 180°. */
function unwrapper(longitudes: Float64Array): (x: number) => number {
  const span = ([low, high]: [number, number]): number => high - low;
  const eastward = (x: number): number => (x < 0 ? x + 360 : x);
  const own = span(extent(longitudes));
  const [least, greatest] = extent(longitudes);
  const isEastward = least >= 0 && greatest > 180;
  return isEastward || (own > 180 && span(extent(longitudes.map(eastward))) < own - 30) ? eastward : (x) => x;
}

/** Eigenvectors crowd most nodes into a speck. Their ranks keep the order and fill the frame. */
function spread(values: Float64Array): Float64Array {
  const sorted = sortedSample(values);
  const [low, high] = padded([sorted[0], sorted[sorted.length - 1]], 0);
  return values.map((value) => {
    let [from, to] = [0, sorted.length];
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (sorted[middle] < value) from = middle + 1;
      else to = middle;
    }
    return (0.8 * from) / sorted.length + (0.2 * (value - low)) / (high - low);
  });
}

/** All the values, unless a few would squeeze the rest into a tenth of the frame. */
function usefulRange(values: Float64Array): [number, number] {
  const all = extent(values);
  const sorted = sortedSample(values);
  const [low, high] = [quantile(sorted, 0.01), quantile(sorted, 0.99)];
  if (!(high > low && all[1] - all[0] > 10 * (high - low))) return all;
  return extent(values.filter((value) => value >= 2 * low - high && value <= 2 * high - low));
}

/** A boundary's rings as lists of [x, y] positions. */
export const boundaryRings = ({ boundary = [] }: Layout): number[][][] =>
  boundary.map((ring) => Array.from({ length: ring.length / 2 }, (_, k) => [ring[2 * k], ring[2 * k + 1]]));

function outlineRanges(
  outlines: NonNullable<Layout["outlines"]>,
  unwrap: (x: number) => number,
): [number, number][] {
  const [x, y]: [number, number][] = [
    [Infinity, -Infinity],
    [Infinity, -Infinity],
  ];
  for (const ring of outlines.flat()) {
    for (const position of ring) {
      x[0] = Math.min(x[0], unwrap(position[0]));
      x[1] = Math.max(x[1], unwrap(position[0]));
      y[0] = Math.min(y[0], position[1]);
      y[1] = Math.max(y[1], position[1]);
    }
  }
  return [x, y];
}

function surfaceRanges(
  { extent: [west, south, east, north] }: Surface,
  unwrap: (x: number) => number,
): number[][] {
  const middle = (west + east) / 2;
  const turn = unwrap(middle) - middle;
  return [
    [west + turn, east + turn],
    [south, north],
  ];
}

/** The frame also holds the `surface`, if there is one. */
export function frameOf(
  layout: Layout & { readonly y: Float64Array },
  margins: number,
  surface?: Surface,
): Frame {
  const { kind } = layout;
  const outlines = layout.outlines ?? (layout.boundary && [boundaryRings(layout)]);
  const unwrap = kind === "lonlat" ? unwrapper(layout.x) : (x: number): number => x;
  const x = kind === "spectral" ? spread(layout.x) : kind === "lonlat" ? layout.x.map(unwrap) : layout.x;
  const y = kind === "spectral" ? spread(layout.y) : layout.y;
  const ranges = outlines ? outlineRanges(outlines, unwrap) : [usefulRange(x), usefulRange(y)];
  const reach = surface && !outlines ? surfaceRanges(surface, unwrap) : [[], []];
  const [xRange, yRange] = ranges.map((range, k) =>
    extent(padded(range, x.length > 5000 || outlines ? 0.015 : 0.04), reach[k]),
  );
  const middle = ([low, high]: [number, number]): number => (low + high) / 2;
  const shrink = kind === "lonlat" ? Math.max(0.2, Math.cos((middle(yRange) * Math.PI) / 180)) : 1;
  const aspect = kind === "spectral" ? 0.75 : (yRange[1] - yRange[0]) / ((xRange[1] - xRange[0]) * shrink);
  const width = WIDTH - margins;
  const height = Math.round(Math.max(140, Math.min(MOST_HEIGHT, width * aspect)));
  // Equal scales, by widening one range, unless the axes are so unlike that they must be of different things.
  const widen = aspect > 1 / 20 && aspect < 20 ? height / width / aspect : 1;
  const scaled = (range: [number, number], factor: number): [number, number] =>
    padded(range, Math.max(0, factor - 1) / 2);
  const [xDomain, yDomain] = [scaled(xRange, 1 / widen), scaled(yRange, widen)];
  let leftOut = 0;
  for (let row = 0; row < x.length; row++) {
    if (!(x[row] >= xDomain[0] && x[row] <= xDomain[1] && y[row] >= yDomain[0] && y[row] <= yDomain[1]))
      leftOut++;
  }
  return { x, y, unwrap, isLonLat: kind === "lonlat", xDomain, yDomain, width, height, leftOut };
}
