import { InputError } from "@graph-matern/core";
import { type Table, tableFromColumns } from "@graph-matern/io/portable";
import type { SavedFit } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";
import { counted } from "../flags/words.js";
import { isSameName, type Layer, openLayers } from "../geo/layers.js";
import { horizontal, isOnMap, statedSystem, systemOfFit, systemOfSites } from "../geo/system.js";
import type { Run } from "../run.js";
import { readPoints } from "./sites.js";

export interface TableRun {
  readonly table: Table;
  readonly run: Run;
}

/** The table with further columns. What is asked about one of those is answered by `added`. */
function joined(table: Table, added: Table): Table {
  const methods = ["resolve", "numbers", "labels", "column", "measurements"] as const;
  const forwarded = methods.map((method) => [
    method,
    (name: string, options?: object) => {
      const read: (name: string, options?: object) => unknown = (added.has(name) ? added : table)[method];
      return read(name, options);
    },
  ]);
  return {
    ...table,
    ...Object.fromEntries(forwarded),
    columnNames: [...table.columnNames, ...added.columnNames],
    has: (name) => added.has(name) || table.has(name),
  };
}

const names = (...lists: unknown[]): string[] => lists.flat().filter((name) => typeof name === "string");

/** The columns that the flags read as labels. */
export const labelColumns = (flags: Flags): string[] => names(flags.categorical, flags.random, flags.group);

/** The columns that the flags give a part in the model. */
export const modelColumns = (flags: Flags): string[] =>
  names(
    labelColumns(flags),
    flags.covariates,
    flags.smooth,
    flags.varying,
    flags.exposure,
    flags.trials,
    flags.noise,
    flags.tau,
    flags.kappa,
  );

/** A raster that no flag gives another part is a covariate. */
export function withRasterCovariates(flags: Flags): Flags {
  const { raster = {}, ...others } = flags;
  const unused = Object.keys(raster).filter(
    (name) => !modelColumns(flags).some((used) => isSameName(used, name)),
  );
  return unused.length === 0 ? others : { ...others, covariates: [...(flags.covariates ?? []), ...unused] };
}

async function valuesAtRows(
  table: Table,
  layer: Layer,
  points: Float64Array,
  isLabel: boolean,
): Promise<Float64Array> {
  if (table.has(layer.name)) {
    throw new InputError(
      "conflicting-settings",
      `"${layer.name}" is both a column of ${table.file} and a \`raster\`.`,
      {
        remedy: "Leave the raster out, or rename one of them.",
      },
    );
  }
  const values = await layer.valuesAt(points, isLabel);
  const first = values.findIndex(Number.isNaN);
  if (first < 0) return values;
  const others = values.filter(Number.isNaN).length - 1;
  const problem = `${layer.file} has no value there${others ? `, nor at ${counted(others, "more row")}` : ""}`;
  throw new InputError("missing-value", `${table.locate(first)}: ${problem}.`, {
    remedy: "Give a raster that covers every row, and check that `crs` names the rows' system.",
  });
}

/** Adds each raster of the `raster` flag to the table, as a column of its values at the rows' points. */
export async function withRasterColumns(table: Table, run: Run, saved?: SavedFit): Promise<TableRun> {
  const { flags } = run;
  if (!flags.raster) return { table, run };
  const sites = (await readPoints(table, run))?.sites;
  if (!sites || !isOnMap(sites)) {
    throw new InputError(
      "setting-without-effect",
      "`raster` has no effect, as the rows are not points on a map.",
      {
        remedy: "Give the points with `coords` or `lonlat`.",
      },
    );
  }
  const fitted = saved?.sites === sites.kind ? systemOfFit(saved) : undefined;
  const crs =
    (await statedSystem(table, sites, flags)) ?? fitted ?? (await systemOfSites(table, sites, flags));
  const labelled = saved
    ? saved.terms.flatMap(({ name, levels }) => (levels ? name : []))
    : labelColumns(flags);
  const columns: Record<string, Float64Array> = {};
  for (const layer of await openLayers(run, crs)) {
    const isLabel = labelled.some((name) => isSameName(name, layer.name));
    columns[layer.name] = await valuesAtRows(table, layer, horizontal(sites), isLabel);
    table.warnings.push(...layer.warnings);
  }
  return {
    table: joined(table, tableFromColumns("the rasters", columns)),
    run: saved ? run : { ...run, flags: withRasterCovariates(flags) },
  };
}
