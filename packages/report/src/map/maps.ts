import { dot, link, type Markish, type PlotOptions } from "@observablehq/plot";
import { CLEAR, type Coloring, channelsOf, LINE, UNKNOWN } from "../charts/colors.js";
import { axis, draw, FAINT, INK, imageMark } from "../charts/draw.js";
import type { Layout } from "../content.js";
import { type Content, html, printable } from "../html.js";
import { countOf, formatNumber } from "../numbers.js";
import { type Frame, frameOf } from "./frame.js";
import { type Raster, rasterize, STROKE } from "./raster.js";

export interface Layer {
  readonly values: Float64Array;
  readonly coloring: Coloring;
  readonly ringed?: readonly number[];
  /** Rows without a value are left blank, where grey could be taken for a colour of the scale. */
  readonly sparse?: boolean;
}

/** Draws any number of maps on one layout. */
export interface Atlas {
  /** What a reader should know about the layout. */
  readonly note: string;
  map(layer: Layer): Content;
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
): Markish[] {
  const ends = (rows: ArrayLike<number>, along: Float64Array): number[] =>
    Array.from(rows, (row) => along[row]);
  const isKnown = (row: number): number => Number(coloring.indexOf(values[row]) !== UNKNOWN);
  const rows = [...x.keys()].sort((a, b) => isKnown(a) - isKnown(b));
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
      r: rows.length > 200 ? 4.5 : rows.length > 60 ? 5.5 : 7.5,
      fill: (row) => coloring.palette[coloring.indexOf(values[row])],
      stroke: INK,
      strokeOpacity: 0.35,
      strokeWidth: 0.6,
      title: (row) => printable(`Row ${row + 1}: ${coloring.describe(values[row])}`),
      clip: true,
    }),
  ];
}

export function createAtlas(layout: Layout & { readonly y: Float64Array }): Atlas {
  const options = axes(layout);
  const frame = frameOf(layout, options.marginLeft + options.marginRight);
  const asDots = frame.x.length <= MOST_DOTS && !layout.outlines;
  const fewEdges = (layout.edges?.source.length ?? 0) <= MOST_EDGES[asDots ? "vector" : "raster"];
  const edges = fewEdges ? layout.edges : undefined;
  const raster = asDots ? undefined : rasterize(frame, { ...layout, edges });
  const notes = [
    layout.kind === "spectral" &&
      "The rows have no map coordinates. They are placed by two eigenvectors of the graph, evened out by rank, so that joined rows tend to lie together.",
    frame.leftOut > 0 &&
      `Not shown: ${countOf(frame.leftOut, "row")} without a position, or far from the rest.`,
  ];
  return {
    note: notes.filter(Boolean).join(" "),
    map({ values, coloring: given, ringed = [], sparse }) {
      const coloring = sparse ? { ...given, palette: given.palette.with(UNKNOWN, "#ffffff") } : given;
      const ring = (stroke: string, strokeWidth: number): Markish =>
        dot(ringed, {
          x: (row) => frame.x[row],
          y: (row) => frame.y[row],
          r: 9,
          stroke,
          strokeWidth,
          clip: true,
        });
      const picture = draw("Map", {
        ...options,
        height: frame.height + options.marginTop + options.marginBottom,
        x: { ...options.x, domain: frame.xDomain },
        y: { ...options.y, domain: frame.yDomain },
        color: { type: "identity" },
        marks: [
          raster ? rasterMark(raster, values, coloring) : dotMarks(frame, edges, values, coloring),
          ringed.length > 0 ? [ring("#fff", 4), ring("#0b7285", 2)] : undefined,
        ],
      });
      return html`${picture}${coloring.legend}`;
    },
  };
}
