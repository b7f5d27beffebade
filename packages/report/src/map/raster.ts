import type { Layout } from "../content.js";
import { boundaryRings, type Frame } from "./frame.js";

export const [NOTHING, STROKE] = [-1, -2];

/** For each pixel, the row that it shows. It is worked out once and serves every map. */
export interface Raster {
  readonly width: number;
  readonly height: number;
  readonly owner: Int32Array;
}

/** Up to this many rows, the image has two pixels to a CSS pixel. Beyond, a row is too small to have an edge. */
const MOST_SHARP = 30_000;

type Rings = NonNullable<Layout["outlines"]>[number];

interface Canvas extends Raster {
  readonly toX: (x: number) => number;
  readonly toY: (y: number) => number;
}

function canvasOf({ xDomain, yDomain, ...frame }: Frame): Canvas {
  const density = frame.x.length > MOST_SHARP ? 1 : 2;
  const [width, height] = [density * frame.width, density * frame.height];
  return {
    width,
    height,
    owner: new Int32Array(width * height).fill(NOTHING),
    toX: (x) => ((x - xDomain[0]) / (xDomain[1] - xDomain[0])) * width,
    toY: (y) => ((yDomain[1] - y) / (yDomain[1] - yDomain[0])) * height,
  };
}

/** The first row in each square of `side` pixels that has any. */
function onePerSquare(
  { width, height, toX, toY }: Canvas,
  { x, y }: Frame,
  side: number,
  rows: Iterable<number>,
): number[] {
  const across = Math.ceil(width / side);
  const taken = new Uint8Array(across * Math.ceil(height / side));
  const kept: number[] = [];
  for (const row of rows) {
    const left = toX(x[row]);
    const top = toY(y[row]);
    if (!(left >= 0 && left < width && top >= 0 && top < height)) continue;
    const square = Math.floor(top / side) * across + Math.floor(left / side);
    if (taken[square] === 0) kept.push(row);
    taken[square] = 1;
  }
  return kept;
}

/** Clears the pixels within `depth` of an empty one. Distances are chamfer distances, from two sweeps. */
function erode({ width, height, owner }: Raster, depth: number, keep: (at: number) => boolean): void {
  const distance = new Float32Array(owner.length);
  for (let at = 0; at < owner.length; at++) if (owner[at] >= 0) distance[at] = depth;
  for (const step of [1, -1]) {
    const back = step * width;
    for (let j = 0; j < height; j++) {
      for (let i = 0; i < width; i++) {
        const at = step > 0 ? j * width + i : owner.length - 1 - j * width - i;
        if (distance[at] === 0) continue;
        const straight = i > 0 && j > 0 ? Math.min(distance[at - step], distance[at - back]) : 0;
        const slanted = i > 0 && j > 0 ? Math.min(distance[at - back - step], distance[at - back + step]) : 0;
        distance[at] = Math.min(distance[at], straight + 1, slanted + Math.SQRT2);
      }
    }
  }
  for (let at = 0; at < owner.length; at++) if (distance[at] < depth && !keep(at)) owner[at] = NOTHING;
}

/** Each pixel near a point shows the nearest one: a Voronoi map, cut off where the points end. */
function paintPoints(canvas: Canvas, frame: Frame, isGraph: boolean): void {
  const { width, height, owner, toX, toY } = canvas;
  const rows = onePerSquare(canvas, frame, 1, frame.x.keys());
  // The spacing is that of the points within the area that they cover, which may be little of the frame.
  const side = 2 * Math.sqrt((width * height) / Math.max(1, rows.length));
  const spacing = side * Math.sqrt(onePerSquare(canvas, frame, side, rows).length / Math.max(1, rows.length));
  const dot = isGraph
    ? Math.min(5, Math.max(1.5, 0.35 * spacing))
    : Math.min(12, Math.max(1.3, 0.9 * spacing));
  // Wider discs, eroded again, close the small holes where points are sparse and leave the outline as it is.
  const radius = isGraph || dot < 3 ? dot : 2.4 * dot;
  const nearest = new Float32Array(owner.length).fill(radius * radius);
  for (const row of rows) {
    const x = toX(frame.x[row]) - 0.5;
    const y = toY(frame.y[row]) - 0.5;
    for (let j = Math.max(0, Math.ceil(y - radius)); j < height && j <= y + radius; j++) {
      for (let i = Math.max(0, Math.ceil(x - radius)); i < width && i <= x + radius; i++) {
        const square = (i - x) * (i - x) + (j - y) * (j - y);
        if (square >= nearest[j * width + i]) continue;
        nearest[j * width + i] = square;
        owner[j * width + i] = row;
      }
    }
  }
  if (radius > dot) erode(canvas, radius - dot, (at) => nearest[at] < dot * dot);
}

function paintEdges(
  { width, height, owner, toX, toY }: Canvas,
  { x, y }: Frame,
  { source, target }: NonNullable<Layout["edges"]>,
): void {
  for (let edge = 0; edge < source.length; edge++) {
    const [x0, y0, x1, y1] = [
      toX(x[source[edge]]),
      toY(y[source[edge]]),
      toX(x[target[edge]]),
      toY(y[target[edge]]),
    ];
    const steps = Math.ceil(Math.max(Math.abs(x1 - x0), Math.abs(y1 - y0)));
    for (let step = 0; step < steps && steps < width + height; step++) {
      const i = Math.floor(x0 + ((x1 - x0) * step) / steps);
      const j = Math.floor(y0 + ((y1 - y0) * step) / steps);
      if (i >= 0 && i < width && j >= 0 && j < height) owner[j * width + i] = STROKE;
    }
  }
}

/** Scan lines by the even-odd rule, which leaves holes open. */
function fillRings({ width, owner, toX, toY }: Canvas, { unwrap }: Frame, rings: Rings, row: number): void {
  const crossings = new Map<number, number[]>();
  for (const ring of rings) {
    ring.forEach((from, k) => {
      const to = ring[(k + 1) % ring.length];
      const [x0, y0, x1, y1] = [toX(unwrap(from[0])), toY(from[1]), toX(unwrap(to[0])), toY(to[1])];
      for (let j = Math.ceil(Math.min(y0, y1) - 0.5); j + 0.5 < Math.max(y0, y1); j++) {
        const x = x0 + ((j + 0.5 - y0) / (y1 - y0)) * (x1 - x0);
        if (!crossings.get(j)?.push(x)) crossings.set(j, [x]);
      }
    });
  }
  const within = (x: number): number => Math.max(0, Math.min(width, Math.round(x)));
  for (const [j, xs] of crossings) {
    if (j < 0) continue;
    xs.sort((a, b) => a - b);
    for (let k = 0; k + 1 < xs.length; k += 2)
      owner.fill(row, j * width + within(xs[k]), j * width + within(xs[k + 1]));
  }
}

/** With more polygons than this, their borders would hide their colours. */
const MOST_BORDERED = 4000;

function paintPolygons(canvas: Canvas, frame: Frame, outlines: readonly Rings[]): void {
  const { width, owner } = canvas;
  const rows = [...outlines.keys()].filter((row) => !Number.isNaN(frame.x[row]));
  for (const row of rows) fillRings(canvas, frame, outlines[row], row);
  if (rows.length > MOST_BORDERED) return;
  for (let at = 0; at + width < owner.length; at++) {
    if (owner[at] !== owner[at + 1] || owner[at] !== owner[at + width]) owner[at] = STROKE;
  }
}

/** The pixels outside the layout's boundary show nothing. Undefined without one. */
export function boundaryMask(frame: Frame, layout: Layout): Raster | undefined {
  if (!layout.boundary) return undefined;
  const canvas = canvasOf(frame);
  fillRings(canvas, frame, boundaryRings(layout), 0);
  return canvas;
}

export function rasterize(frame: Frame, { outlines, edges, kind }: Layout, mask?: Raster): Raster {
  const canvas = canvasOf(frame);
  if (outlines) paintPolygons(canvas, frame, outlines);
  else {
    if (edges) paintEdges(canvas, frame, edges);
    paintPoints(canvas, frame, kind === "spectral" || edges !== undefined);
  }
  mask?.owner.forEach((inside, at) => {
    if (inside === NOTHING) canvas.owner[at] = NOTHING;
  });
  return canvas;
}
