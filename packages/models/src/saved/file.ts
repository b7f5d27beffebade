import * as v from "valibot";
import { damaged, pack, unpack } from "./container.js";
import type { SavedFit } from "./snapshot.js";

const FORMAT_VERSION = 1;

const floats = v.instance(Float64Array);
const integers = v.instance(Int32Array);
const count = v.pipe(v.number(), v.integer(), v.minValue(0));
const names = v.array(v.string());
const local = v.union([v.number(), floats]);

const matrix = v.pipe(
  v.object({ rows: count, columns: count, columnStart: integers, rowIndex: integers, values: floats }),
  v.check(
    ({ rows, columns, columnStart, rowIndex, values }) =>
      columnStart.length === columns + 1 &&
      columnStart.every((start, j) => (j === 0 ? start === 0 : start >= columnStart[j - 1])) &&
      columnStart[columns] === rowIndex.length &&
      values.length === rowIndex.length &&
      rowIndex.every((row) => row >= 0 && row < rows),
  ),
);

const schema = v.object({
  target: v.string(),
  sites: v.picklist(["coordinates", "lonlat", "features", "edges", "distances"]),
  auxiliary: integers,
  layout: v.optional(
    v.object({
      points: v.object({
        count,
        dimension: count,
        coordinates: floats,
        metric: v.picklist(["euclidean", "great-circle"]),
      }),
      center: v.optional(v.tuple([v.number(), v.number()])),
      anisotropy: v.optional(v.array(v.number())),
    }),
  ),
  graphs: v.array(v.object({ weights: matrix, operatorScale: floats, fieldScale: floats })),
  fields: v.pipe(
    v.array(
      v.object({
        graph: count,
        smoothness: v.number(),
        dimension: v.number(),
        tolerance: v.number(),
        tau: local,
        kappa: local,
        amplitude: local,
        projection: v.optional(matrix),
      }),
    ),
    v.minLength(1),
  ),
  response: v.object({
    kind: v.picklist(["number", "count", "class"]),
    likelihood: v.object({ name: v.string() }),
    labels: v.optional(names),
    transform: v.optional(v.picklist(["log", "sqrt"])),
  }),
  hyperparameters: v.record(v.string(), v.number()),
  sharpness: v.optional(v.number()),
  inference: v.string(),
  mean: v.picklist(["zero", "constant"]),
  terms: v.array(
    v.object({ name: v.string(), levels: v.optional(names), reference: v.optional(v.string()) }),
  ),
  observations: v.pipe(
    v.object({
      values: floats,
      exposure: v.optional(floats),
      trials: v.optional(floats),
      noise: v.optional(floats),
      nodes: integers,
      covariates: v.array(v.object({ name: v.string(), values: floats })),
    }),
    v.check(({ values, nodes }) => nodes.length === values.length),
  ),
  columns: v.optional(v.object({ sites: v.optional(names) })),
  ids: v.optional(names),
});

/** The bytes of a `.gmfit` file. */
export function encodeFit(saved: SavedFit): Uint8Array {
  return pack(saved, FORMAT_VERSION);
}

/** Refuses bytes that are not a fit, are damaged, or come from a newer release. */
export function decodeFit(bytes: Uint8Array): SavedFit {
  const content = unpack(bytes, FORMAT_VERSION);
  const { issues } = v.safeParse(schema, content, { abortEarly: true });
  if (issues) throw damaged(`its entry "${v.getDotPath(issues[0]) ?? "header"}" is missing or malformed`);
  const saved = content as SavedFit;
  if (saved.fields.some(({ graph }) => graph >= saved.graphs.length)) throw damaged("a field has no graph");
  return saved;
}
