import * as v from "valibot";
import { floats, integers, matrix, names } from "../data/schemas.js";
import { layoutSchema } from "../domain/layout.js";
import { savedFieldSchema, savedGraphSchema } from "../fields/saved-fields.js";
import { responseSchema } from "../response/response.js";
import { spreadSchema } from "../response/spread.js";
import { isSavedTerm } from "../terms/kinds.js";
import { damaged, pack, unpack } from "./container.js";
import type { SavedFit } from "./saved-fit.js";

/** Version 2 only adds optional entries, so a file of version 1 needs no migration. */
const FORMAT_VERSION = 2;

const schema = v.object({
  target: v.string(),
  sites: v.picklist(["coordinates", "lonlat", "features", "edges", "distances"]),
  auxiliary: integers,
  layout: v.optional(layoutSchema),
  graphs: v.array(savedGraphSchema),
  fields: v.array(savedFieldSchema),
  components: v.optional(v.array(v.custom(isSavedTerm))),
  boundary: v.optional(v.array(v.array(floats))),
  crs: v.optional(v.string()),
  time: v.optional(v.object({ name: v.string(), isDate: v.optional(v.boolean()) })),
  response: responseSchema,
  hyperparameters: v.record(v.string(), v.number()),
  sharpness: v.optional(v.number()),
  spread: v.optional(spreadSchema),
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
      censored: v.optional(floats),
      tilt: v.optional(floats),
      nodes: integers,
      projection: v.optional(matrix),
      times: v.optional(floats),
      covariates: v.array(v.object({ name: v.string(), values: floats })),
    }),
    v.check(({ values, nodes, projection, times = values }) =>
      [nodes.length, projection?.rows ?? nodes.length, times.length].every((rows) => rows === values.length),
    ),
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
  if (saved.fields.length === 0 && !saved.components?.length) throw damaged("it has no prior");
  return saved;
}
