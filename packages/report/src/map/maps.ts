import { dot, link, type Markish, type PlotOptions } from "@observablehq/plot";
import { CLEAR, type Coloring, channelsOf, LINE, UNKNOWN } from "../charts/colors.js";
import { axis, draw, FAINT, INK, imageMark } from "../charts/draw.js";
import type { Layout, Surface } from "../content.js";
import { type Content, html, printable } from "../html.js";
import { countKnown, countOf, formatNumber } from "../numbers.js";
import { type Frame, frameOf } from "./frame.js";
import { boundaryMask, type Raster, rasterize, STROKE } from "./raster.js";
import { boundaryMark, type Cells, surfaceMark } from "./surface.js";

export interface Layer {
  readonly values: Float64Array;
  readonly coloring: Coloring;
  /** The same quantity between the rows, which is drawn in their place. */
  readonly cells?: Cells;
  /** Drawn as dots on top of the cells, on the same scale, where the rows are few. */
  readonly observed?: Float64Array;
  readonly ringed?: readonly number[];
  /** Rows without a value are left blank, where grey could be taken for a colour of the scale. */
  readonly sparse?: boolean;
}

/** Draws any number of maps on one layout. */
export interface Atlas {
  /** What a reader should know about the layout. */
  readonly note: string;
  map(layer: Layer): Content;
  /** The same frame with these rows alone. */
  only(rows: ArrayLike<number>): Atlas;
}

const MOST_DOTS = 500;
const MOST_EDGES = { vector: 1500, raster: 20_000 };

function axes({ kind, axisNames = [] }: Layout): PlotOptions & {
  marginLeft: number;
  marginRight: number;
  marginTop: number;
  marginBottom: number;
} {
  if (kind === "spectral")
    return {
      marginLeft: 4,
      marginRight: 4,
      marginTop: 4,
      marginBottom: 4,
      x: { axis: null },
      y: { axis: null },
    };
  const margins = { marginLeft: 44, marginRight: 12, marginTop: 6, marginBottom: 26 };
  if (kind === "coordinates") {
    return {
      ...margins,
      marginLeft: 66,
      marginTop: 24,
      marginBottom: 36,
      x: axis(axisNames[0]),
      y: axis(axisNames[1]),
    };
  }
  const degrees =
    (sides: string) =>
    (value: number): string => {
      const wrapped = value > 180 ? value - 360 : value;
      return `${formatNumber(Math.abs(wrapped), 8)}°${wrapped % 180 === 0 ? "" : sides[Number(wrapped < 0)]}`;
    };
  return {
    ...margins,
    marginLeft: 56,
    x: { ...axis(), tickFormat: degrees("EW") },
    y: { ...axis(), ticks: 4, tickFormat: degrees("NS") },
  };
}

function rasterMark({ width, height, owner }: Raster, values: Float64Array, coloring: Coloring): Markish {
  const pixels = new Uint8Array(owner.length);
  for (let at = 0; at < owner.length; at++) {
    const row = owner[at];
    if (at > 0 && row === owner[at - 1]) pixels[at] = pixels[at - 1];
    else pixels[at] = row >= 0 ? coloring.indexOf(values[row]) : row === STROKE ? LINE : CLEAR;
  }
  return imageMark({ width, height, pixels, palette: channelsOf(coloring.palette) });
}

function dotMarks(
  { x, y }: Frame,
  edges: Layout["edges"],
  values: Float64Array,
  coloring: Coloring,
  scale = 1,
): Markish[] {
  const ends = (rows: ArrayLike<number>, along: Float64Array): number[] =>
    Array.from(rows, (row) => along[row]);
  const isKnown = (row: number): number => Number(coloring.indexOf(values[row]) !== UNKNOWN);
  const rows = [...x.keys()].filter((row) => !Number.isNaN(x[row])).sort((a, b) => isKnown(a) - isKnown(b));
  return [
    edges &&
      link(
        { length: edges.source.length },
        {
          x1: ends(edges.source, x),
          y1: ends(edges.source, y),
          x2: ends(edges.target, x),
          y2: ends(edges.target, y),
          stroke: FAINT,
          strokeWidth: 0.8,
          clip: true,
        },
      ),
    dot(rows, {
      x: (row) => x[row],
      y: (row) => y[row],
      r: scale * (rows.length > 200 ? 4.5 : rows.length > 60 ? 5.5 : 7.5),
      fill: (row) => coloring.palette[coloring.indexOf(values[row])],
      stroke: INK,
      strokeOpacity: scale < 1 ? 0.8 : 0.35,
      strokeWidth: 0.6,
      title: (row) => printable(`Row ${row + 1}: ${coloring.describe(values[row])}`),
      clip: true,
    }),
  ];
}

/** Dots on a surface are smaller, so that they hide little of it. */
const OVERLAY_SCALE = 0.6;

function ringMarks({ x, y }: Frame, rows: readonly number[]): Markish {
  const ring = (stroke: string, strokeWidth: number): Markish =>
    dot(rows, { x: (row) => x[row], y: (row) => y[row], r: 9, stroke, strokeWidth, clip: true });
  return rows.length > 0 ? [ring("#fff", 4), ring("#0b7285", 2)] : undefined;
}

function noteOn({ kind }: Layout, { leftOut }: Frame): string {
  const notes = [
    kind === "spectral" &&
      "The rows have no map coordinates. They are placed by two eigenvectors of the graph, evened out by rank, so that joined rows tend to lie together.",
    leftOut > 0 && `Not shown: ${countOf(leftOut, "row")} without a position, or far from the rest.`,
  ];
  return notes.filter(Boolean).join(" ");
}

function withRows(frame: Frame, rows: ArrayLike<number>): Frame {
  const x = new Float64Array(frame.x.length).fill(Number.NaN);
  for (let k = 0; k < rows.length; k++) x[rows[k]] = frame.x[rows[k]];
  return { ...frame, x };
}

function atlasOn(layout: Layout, frame: Frame, mask: Raster | undefined): Atlas {
  const options = axes(layout);
  const asDots = countKnown(frame.x) <= MOST_DOTS && !layout.outlines;
  const fewEdges = (layout.edges?.source.length ?? 0) <= MOST_EDGES[asDots ? "vector" : "raster"];
  const edges = fewEdges ? layout.edges : undefined;
  let raster: Raster | undefined;

  function valueMarks({ values, cells, observed }: Layer, coloring: Coloring): Markish {
    if (cells) {
      const seen =
        observed && [...observed.keys()].filter((row) => !Number.isNaN(observed[row] + frame.x[row]));
      const dots = seen && seen.length <= MOST_DOTS;
      return [
        surfaceMark(frame, cells, coloring, mask),
        dots ? dotMarks(withRows(frame, seen), undefined, observed, coloring, OVERLAY_SCALE) : undefined,
      ];
    }
    if (asDots) return dotMarks(frame, edges, values, coloring);
    raster ??= rasterize(frame, { ...layout, edges }, mask);
    return rasterMark(raster, values, coloring);
  }

  return {
    note: noteOn(layout, frame),
    only: (rows) => atlasOn(layout, withRows(frame, rows), mask),
    map(layer) {
      const { coloring: given, ringed = [], sparse } = layer;
      const coloring = sparse ? { ...given, palette: given.palette.with(UNKNOWN, "#ffffff") } : given;
      const picture = draw("Map", {
        ...options,
        height: frame.height + options.marginTop + options.marginBottom,
        x: { ...options.x, domain: frame.xDomain },
        y: { ...options.y, domain: frame.yDomain },
        color: { type: "identity" },
        marks: [valueMarks(layer, coloring), boundaryMark(frame, layout), ringMarks(frame, ringed)],
      });
      return html`${picture}${coloring.legend}`;
    },
  };
}

export function createAtlas(layout: Layout & { readonly y: Float64Array }, surface?: Surface): Atlas {
  const { marginLeft, marginRight } = axes(layout);
  const frame = frameOf(layout, marginLeft + marginRight, surface);
  return atlasOn(layout, frame, boundaryMask(frame, layout));
}
