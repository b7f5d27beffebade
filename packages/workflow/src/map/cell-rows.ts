import { InputError } from "@graph-matern/core";
import { parseTime } from "@graph-matern/io/portable";
import type { Column, NewRows, SavedFit } from "@graph-matern/models";
import { isSameName, type Layer, openLayers } from "../geo/layers.js";
import type { Run } from "../run.js";

/** A column that the fit needs at every cell. */
interface Need {
  readonly name: string;
  readonly role: "coordinate" | "covariate" | "exposure" | "trials" | "noise";
  /** The labels that the fit has seen. Absent for numbers. */
  readonly labels?: readonly string[];
  readonly isOptional?: boolean;
}

/** Gives a column at x, y, x, y, … in the fit's system, with NaN where it has no value. */
type Source = (points: Float64Array) => Promise<Column>;

export interface CellRows {
  /** The rows for those of the points where every column has a value, and which points those are. */
  rowsAt(points: Float64Array): Promise<{ rows: NewRows; kept: Int32Array }>;
  /** What the predictions are for, where a side column is left out: "per unit of exposure". */
  readonly rate?: string;
  readonly warnings: readonly string[];
}

function needsOf(saved: SavedFit, dimension: number): Need[] {
  const { columns = {}, observations, terms } = saved;
  const further = Array.from(
    { length: dimension - 2 },
    (_, k) => columns.sites?.[k + 2] ?? `coordinate_${k + 3}`,
  );
  const sides = (["exposure", "trials", "noise"] as const).filter((role) => observations[role]);
  return [
    ...further.map((name): Need => ({ name, role: "coordinate" })),
    ...terms.map(
      ({ name, levels, reference }): Need => ({
        name,
        role: "covariate",
        labels: levels && [...(reference === undefined ? [] : [reference]), ...levels],
      }),
    ),
    ...sides.map((role): Need => ({ name: columns[role] ?? role, role, isOptional: true })),
  ];
}

/** The fit's own spelling of a label: a raster's 7 may be its "07". */
const labelFor = (labels: readonly string[], text: string): string | undefined =>
  labels.find((label) => label === text) ?? labels.find((label) => Number(label) === Number(text));

function constant({ name, labels }: Need, text: string): Source {
  const label = labels && labelFor(labels, text);
  const value = labels ? 0 : text.trim() === "" ? Number.NaN : Number(text);
  if (labels ? label === undefined : !Number.isFinite(value)) {
    const wanted = labels ? `one of ${labels.slice(0, 12).join(", ")}` : "a number";
    throw new InputError("invalid-flag", `"${name}" must be ${wanted}, not "${text}".`);
  }
  return async (points) => ({
    name,
    values: new Float64Array(points.length / 2).fill(value),
    labels: label === undefined ? undefined : [label],
  });
}

function fromLayer({ name, labels }: Need, layer: Layer): Source {
  if (!labels) return async (points) => ({ name, values: await layer.valuesAt(points, false) });
  if (labels.every((label) => Number.isNaN(Number(label)))) {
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
    return { name, values, labels: met.map((code) => labelFor(labels, String(code)) ?? String(code)) };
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

/** A flag comes first. Without one, a covariate that is also a coordinate or the time takes the cell's own. */
function sourceOf(
  need: Need,
  saved: SavedFit,
  layers: readonly Layer[],
  run: Run,
  time?: string,
): Source | undefined {
  const { name, role, isOptional } = need;
  const layer = layers.find((one) => isSameName(one.name, name));
  if (layer) return fromLayer(need, layer);
  const value = Object.entries(run.flags.value ?? {}).find(([key]) => isSameName(key, name));
  if (value) return constant(need, String(value[1]));
  const axis = saved.columns?.sites?.slice(0, 2).indexOf(name) ?? -1;
  if (axis >= 0) return async (points) => ({ name, values: points.filter((_, at) => at % 2 === axis) });
  if (time !== undefined && name === saved.time?.name)
    return constant(need, need.labels ? time : String(parseTime(time, saved.time)));
  if (role === "exposure" || role === "trials") return constant(need, "1");
  if (isOptional) return undefined;
  throw new InputError("missing-covariate", `The fit uses "${name}", so the map needs it at every cell.`, {
    remedy: `Give a raster, as in --raster ${name}=FILE.tif, or one value for all, as in --value ${name}=${need.labels?.[0] ?? 0}.`,
  });
}

/** Side columns must be positive, and a population's raster is 0 where nobody lives. */
const isUsable = ({ role }: Need, value: number): boolean =>
  role === "coordinate" || role === "covariate" ? !Number.isNaN(value) : value > 0;

function assemble(
  saved: SavedFit,
  points: Float64Array,
  columns: readonly (Column & Need)[],
  kept: Int32Array,
): NewRows {
  const selected = columns.map((column) => ({
    ...column,
    values: Float64Array.from(kept, (k) => column.values[k]),
  }));
  const further = selected.filter(({ role }) => role === "coordinate");
  const dimension = 2 + further.length;
  const values = new Float64Array(dimension * kept.length);
  kept.forEach((k, row) => {
    values[row * dimension] = points[2 * k];
    values[row * dimension + 1] = points[2 * k + 1];
    for (let axis = 2; axis < dimension; axis++)
      values[row * dimension + axis] = further[axis - 2].values[row];
  });
  const side = (wanted: Need["role"]): Float64Array | undefined =>
    selected.find(({ role }) => role === wanted)?.values;
  return {
    rowCount: kept.length,
    sites: { kind: saved.sites === "lonlat" ? "lonlat" : "coordinates", dimension, values },
    covariates: selected
      .filter(({ role }) => role === "covariate")
      .map(({ name, values, labels }) => ({ name, values, labels })),
    exposure: side("exposure"),
    trials: side("trials")?.map(Math.round),
    noise: side("noise"),
  };
}

/** Turns cells into rows to predict, with their covariates from `raster` and `value`. */
export async function createCellRows(
  saved: SavedFit,
  run: Run,
  { dimension, crs, time }: { dimension: number; crs?: string; time?: string },
): Promise<CellRows> {
  const needs = needsOf(saved, dimension);
  requireUsed(needs, run);
  const layers = await openLayers(run, crs);
  const sources = needs.flatMap((need) => {
    const source = sourceOf(need, saved, layers, run, time);
    return source ? { need, source } : [];
  });
  const given = Object.keys({ ...run.flags.raster, ...run.flags.value });
  const unit = needs.find(
    ({ name, role }) =>
      (role === "exposure" || role === "trials") && !given.some((key) => isSameName(key, name)),
  );
  return {
    rate: unit && (unit.role === "trials" ? "for one trial" : `per unit of "${unit.name}"`),
    warnings: layers.flatMap((layer) => layer.warnings),
    async rowsAt(points) {
      const columns: (Column & Need)[] = [];
      for (const { need, source } of sources)
        columns.push({ ...need, labels: undefined, ...(await source(points)) });
      const kept = new Int32Array(points.length / 2)
        .map((_, k) => k)
        .filter((k) => columns.every((column) => isUsable(column, column.values[k])));
      return { rows: assemble(saved, points, columns, kept), kept };
    },
  };
}
