import { line, type Markish } from "@observablehq/plot";
import { CLEAR, type Coloring, channelsOf } from "../charts/colors.js";
import { INK, imageMark } from "../charts/draw.js";
import type { Layout, Surface } from "../content.js";
import { boundaryRings, type Frame } from "./frame.js";
import { NOTHING, type Raster } from "./raster.js";

/** One quantity at the cells of a surface. */
export interface Cells extends Pick<Surface, "extent" | "columns"> {
  readonly values: Float64Array;
  /** Indices of classes, which cannot be interpolated. */
  readonly discrete: boolean;
}

/**
 * Bilinear interpolation among the four cells that have a value, at a place counted in cells from the first
 * centre. NaN where their weights sum to less than `least`, which rounds the corners of the blank cells.
 */
function interpolate(
  { values, columns, discrete }: Cells,
  across: number,
  down: number,
  least: number,
): number {
  let weights = 0;
  let sum = 0;
  let heaviest = 0;
  let nearest = Number.NaN;
  for (let corner = 0; corner < 4; corner++) {
    const i = Math.floor(across) + (corner & 1);
    const j = Math.floor(down) + (corner >> 1);
    const at = j * columns + i;
    if (i < 0 || i >= columns || at < 0 || at >= values.length || Number.isNaN(values[at])) continue;
    const weight = (1 - Math.abs(across - i)) * (1 - Math.abs(down - j));
    weights += weight;
    sum += weight * values[at];
    if (weight > heaviest) nearest = values[at];
    heaviest = Math.max(heaviest, weight);
  }
  if (!(weights > least)) return Number.NaN;
  return discrete ? nearest : sum / weights;
}

/** With a `mask`, the colours run up to its edge. */
export function surfaceMark(frame: Frame, cells: Cells, coloring: Coloring, mask?: Raster): Markish {
  // Without an edge to keep sharp, a browser enlarges the smooth image well.
  const { width, height } = mask ?? { width: frame.width >> 1, height: frame.height >> 1 };
  const { xDomain, yDomain, isLonLat } = frame;
  const [west, south, east, north] = cells.extent;
  const lines = cells.values.length / cells.columns;
  // Places in the palette are interpolated, which spares each pixel the colour scale's power.
  const shades = {
    ...cells,
    values: cells.values.map((value) => (Number.isNaN(value) ? value : coloring.indexOf(value))),
  };
  const pixels = new Uint8Array(width * height).fill(CLEAR);
  for (let i = 0; i < width; i++) {
    const x = xDomain[0] + ((i + 0.5) / width) * (xDomain[1] - xDomain[0]);
    const turn = isLonLat ? 360 * Math.round(((west + east) / 2 - x) / 360) : 0;
    const across = ((x + turn - west) / (east - west)) * cells.columns - 0.5;
    for (let j = 0; j < height; j++) {
      if (mask?.owner[j * width + i] === NOTHING) continue;
      const y = yDomain[1] - ((j + 0.5) / height) * (yDomain[1] - yDomain[0]);
      const value = interpolate(
        shades,
        across,
        ((north - y) / (north - south)) * lines - 0.5,
        mask ? 0 : 0.5,
      );
      if (!Number.isNaN(value)) pixels[j * width + i] = Math.round(value);
    }
  }
  return imageMark({ width, height, pixels, palette: channelsOf(coloring.palette) });
}

/** The boundary's rings, without the vertices that lie within a pixel of the one before. */
export function boundaryMark({ unwrap, xDomain, yDomain, width, height }: Frame, layout: Layout): Markish {
  const pixelX = (xDomain[1] - xDomain[0]) / width;
  const pixelY = (yDomain[1] - yDomain[0]) / height;
  const positions: number[][] = [];
  for (const ring of boundaryRings(layout)) {
    const kept: number[][] = [];
    for (const [x, y] of ring) {
      const last = kept.at(-1);
      if (!last || Math.hypot((unwrap(x) - last[0]) / pixelX, (y - last[1]) / pixelY) >= 1)
        kept.push([unwrap(x), y]);
    }
    if (kept.length < 3) continue;
    // A position that is not a number breaks the line.
    for (const position of [...kept, kept[0], [Number.NaN, Number.NaN]]) positions.push(position);
  }
  return positions.length > 0 ? line(positions, { stroke: INK, strokeWidth: 0.9, clip: true }) : undefined;
}
