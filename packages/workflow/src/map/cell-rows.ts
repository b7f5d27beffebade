import { InputError } from "@graph-matern/core";
import type { Column, NewRows, SavedFit } from "@graph-matern/models";
import { isSameName, type Layer, openLayers } from "../geo/layers.js";
import type { Run } from "../run.js";
import { type MetNeed, type Need, needsOf, rowsOf } from "./needs.js";

/** Gives a column at x, y, x, y, … in the fit's system, with NaN where it has no value. */
type Source = (points: Float64Array) => Promise<Column>;

export interface MapTime {
  readonly value: number;
  readonly text: string;
}

export interface CellRows {
  /** The rows for those of the points where every column has a value, and which points those are. */
  rowsAt(points: Float64Array): Promise<{ rows: NewRows; kept: Int32Array }>;
  /** The time and the groups that all cells share, so that draws share their effects. */
  readonly shared: Partial<NewRows>;
  /** What the predictions are for, where a column is left out: `per unit of "population"`. */
  readonly conditions: readonly string[];
  readonly warnings: readonly string[];
}

/** No table can hold this label, since its cells are trimmed. */
const NEW_GROUP = " new ";

/** The fit's own spelling of a label: a raster's 7 may be its "07". */
const labelFor = (labels: readonly string[], text: string): string | undefined =>
  labels.find((label) => label === text) ?? labels.find((label) => Number(label) === Number(text));

function constant({ name, role, labels }: Need, text: string): Source {
  const label = role === "random" ? text : labels && labelFor(labels, text);
  const value = label !== undefined ? 0 : labels || text.trim() === "" ? Number.NaN : Number(text);
  if (!Number.isFinite(value)) {
    const wanted = labels ? `one of ${labels.slice(0, 12).join(", ")}` : "a number";
    throw new InputError("invalid-flag", `"${name}" must be ${wanted}, not "${text}".`, {
      remedy: `Set it with --value ${name}=${labels?.[0] ?? 0}, or the like.`,
    });
  }
  return async (points) => ({
    name,
    values: new Float64Array(points.length / 2).fill(value),
    labels: label === undefined ? undefined : [label],
  });
}

function fromLayer({ name, role, labels }: Need, layer: Layer): Source {
  if (!labels && role !== "random")
    return async (points) => ({ name, values: await layer.valuesAt(points, false) });
  if (labels?.every((label) => Number.isNaN(Number(label)))) {
    throw new InputError(
      "invalid-flag",
      `The labels of "${name}" are words, and ${layer.file} holds numbers.`,
      {
        remedy: "Fit with the raster's codes as a `categorical` column, or map one label with `value`.",
      },
    );
  }
  return async (points) => {
    const codes = await layer.valuesAt(points, true);
    const met = [...new Set(codes)].filter((code) => !Number.isNaN(code)).sort((a, b) => a - b);
    const indexOf = new Map(met.map((code, index) => [code, index]));
    const values = codes.map((code) => indexOf.get(code) ?? Number.NaN);
    return { name, values, labels: met.map((code) => labelFor(labels ?? [], String(code)) ?? String(code)) };
  };
}

function requireUsed(needs: readonly Need[], { flags }: Run): void {
  const given = (["raster", "value"] as const).flatMap((flag) =>
    Object.keys(flags[flag] ?? {}).map((name) => ({ flag, name })),
  );
  for (const { flag, name } of given) {
    if (given.filter((other) => isSameName(other.name, name)).length > 1)
      throw new InputError(
        "conflicting-settings",
        `"${name}" is given twice among \`raster\` and \`value\`.`,
      );
    if (needs.some((need) => isSameName(need.name, name))) continue;
    const used = needs.map((need) => `"${need.name}"`).join(", ");
    throw new InputError(
      "setting-without-effect",
      `\`${flag}\` names "${name}", which the fit does not use.`,
      {
        remedy: used ? `It uses ${used}.` : "It has no covariates: leave the flag out, or fit again with it.",
      },
    );
  }
}

/** From a flag, or for a column that is also a coordinate or the time, from the cell itself. */
function statedSource(
  need: Need,
  saved: SavedFit,
  layers: readonly Layer[],
  run: Run,
  time?: MapTime,
): Source | undefined {
  const { name, role, labels } = need;
  const layer = layers.find((one) => isSameName(one.name, name));
  if (layer) return fromLayer(need, layer);
  const value = Object.entries(run.flags.value ?? {}).find(([key]) => isSameName(key, name));
  if (value) return constant(need, String(value[1]));
  const axis = saved.columns?.sites?.slice(0, 2).indexOf(name) ?? -1;
  if (axis >= 0) return async (points) => ({ name, values: points.filter((_, at) => at % 2 === axis) });
  if (!time || name !== saved.time?.name) return undefined;
  return constant(need, labels || role === "random" ? time.text : String(time.value));
}

/** What stands in for a column that nothing states, and what the predictions are then for. */
function standIn(need: Need): { source?: Source; condition: string } {
  const { name, role, labels } = need;
  if (role === "exposure") return { source: constant(need, "1"), condition: `per unit of "${name}"` };
  if (role === "trials") return { source: constant(need, "1"), condition: "for one trial" };
  if (role === "random") return { source: constant(need, NEW_GROUP), condition: `for a new "${name}"` };
  if (role === "noise") return { condition: "with the median noise" };
  throw new InputError("missing-covariate", `The fit uses "${name}", so the map needs it at every cell.`, {
    remedy: `Give a raster, as in --raster ${name}=FILE.tif, or one value for all, as in --value ${name}=${labels?.[0] ?? 0}.`,
  });
}

/** These must be positive, and a raster of population is 0 where nobody lives. */
const LEAST: Partial<Record<Need["role"], number>> = {
  exposure: Number.MIN_VALUE,
  noise: Number.MIN_VALUE,
  trials: 0.5,
};

function selected(values: Float64Array, kept: Int32Array, width = 1): Float64Array {
  if (kept.length * width === values.length) return values;
  return new Float64Array(kept.length * width).map(
    (_, at) => values[kept[Math.floor(at / width)] * width + (at % width)],
  );
}

/** Turns cells into rows to predict, with their covariates from `raster` and `value`. */
export async function createCellRows(
  saved: SavedFit,
  run: Run,
  { dimension, crs, time }: { dimension: number; crs?: string; time?: MapTime },
): Promise<CellRows> {
  const needs = needsOf(saved, dimension);
  requireUsed(needs, run);
  const layers = await openLayers(run, crs);
  const supplied = needs.map((need): { need: Need; source?: Source; condition?: string } => {
    const source = statedSource(need, saved, layers, run, time);
    return { need, ...(source ? { source } : standIn(need)) };
  });

  async function columnsAt(points: Float64Array): Promise<MetNeed[]> {
    const met: MetNeed[] = [];
    for (const { need, source } of supplied)
      if (source) met.push({ role: need.role, column: await source(points) });
    return met;
  }

  const anywhere = new Float64Array(2);
  const constants = (await columnsAt(anywhere)).filter(
    ({ column }) => !layers.some(({ name }) => isSameName(name, column.name)),
  );
  const { time: times, random } = rowsOf(saved, anywhere, constants, time?.value);
  return {
    shared: { rowCount: 1, time: times, random },
    conditions: supplied.flatMap(({ condition }) => condition ?? []),
    warnings: layers.flatMap((layer) => layer.warnings),
    async rowsAt(points) {
      const met = await columnsAt(points);
      let kept = new Int32Array(points.length / 2).map((_, k) => k);
      for (const { role, column } of met)
        kept = kept.filter((k) => column.values[k] >= (LEAST[role] ?? -Infinity));
      const columns = met.map(({ role, column }) => ({
        role,
        column: { ...column, values: selected(column.values, kept) },
      }));
      return { rows: rowsOf(saved, selected(points, kept, 2), columns, time?.value), kept };
    },
  };
}
