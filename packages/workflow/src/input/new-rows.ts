// The table of `predict`, read as the fit read its own.
import { InputError } from "@graph-matern/core";
import type { Table } from "@graph-matern/io/portable";
import type { Column, Dataset, NewRows, SavedFit } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";
import { inFitSystem } from "../geo/system.js";
import type { Run } from "../run.js";
import { readRowColumns } from "./input.js";
import { readPoints } from "./sites.js";

/** What the flags leave out is read from the columns that the fit read, where the table has them. */
export function withFittedColumns(
  flags: Flags,
  { columns = {}, sites, time }: SavedFit,
  table: Table,
): Flags {
  if (flags.noise !== undefined && typeof flags.noise !== "string") {
    throw new InputError(
      "invalid-flag",
      "`noise` must name a column here: a saved fit's own noise is fixed.",
    );
  }
  if (flags.time !== undefined && !time) {
    throw new InputError("setting-without-effect", "`time` has no effect on a fit without time.", {
      remedy: "Leave it out.",
    });
  }
  const { sites: names, ...optional } = columns;
  const present = Object.entries(optional).filter(([, name]) => name !== undefined && table.has(name));
  const ownPoints =
    flags.coords ||
    flags.lonlat ||
    flags.features ||
    (table.geometry && !names?.every((name) => table.has(name)));
  const points = names && !ownPoints ? { [sites === "lonlat" ? "lonlat" : "coords"]: names } : {};
  const absent = ownPoints ? undefined : names?.find((name) => !table.has(name));
  if (absent !== undefined) {
    throw new InputError(
      "unknown-column",
      `${table.file} has no column "${absent}", from which the fit read its points.`,
      {
        remedy: `Name the new table's columns with \`${sites === "coordinates" ? "coords" : sites}\`.`,
      },
    );
  }
  return { ...Object.fromEntries(present), ...points, ...flags };
}

function nodesById(saved: SavedFit, table: Table, flags: Flags): NewRows["sites"] {
  const remedy =
    "To predict new nodes, add them to the table and the graph with an empty target, and fit again.";
  if (
    flags.coords ||
    flags.lonlat ||
    flags.features ||
    flags.crs ||
    (saved.columns?.id !== undefined && flags.id === undefined)
  ) {
    const message = `The fit is on given ${saved.sites}, so it knows no points: new rows must name its nodes with \`id\`.`;
    throw new InputError("points-mismatch", message, { remedy });
  }
  const nodeOf = new Map(saved.ids?.map((id, node) => [id, node]));
  const nodes = Int32Array.from(table.ids(flags.id), (id, row) => {
    const node = nodeOf.get(id);
    if (node !== undefined) return node;
    throw new InputError(
      "unknown-id",
      `${table.locate(row, flags.id)}: "${id}" is not a node of the fit's graph.`,
      { remedy },
    );
  });
  return { kind: "nodes", nodes };
}

/** Numbers, or dates as days. */
function readCovariate(table: Table, name: string): Float64Array {
  const { labels, values } = table.column(name, { required: true });
  // Reading text as numbers gives the error that names its first cell.
  return labels ? table.numbers(name, { required: true }) : values;
}

function readFittedTerms(
  saved: SavedFit,
  table: Table,
  flags: Flags,
): Pick<Dataset, "time" | "random" | "varying" | "smooth"> {
  const columnsOf = (wanted: string): string[] =>
    (saved.components ?? []).flatMap((term) => (term.kind === wanted ? (term.column ?? []) : []));
  const numbers = (name: string): Column => ({ name, values: readCovariate(table, name) });
  const lists = Object.entries({
    random: columnsOf("random").map((name) => ({ ...table.labels(name, { required: true }), name })),
    varying: columnsOf("varying").map(numbers),
    smooth: columnsOf("smooth").map(numbers),
  });
  const terms = Object.fromEntries(lists.filter(([, columns]) => columns.length > 0));
  if (!saved.time) return terms;
  const { name, isDate = false } = saved.time;
  if (flags.time === undefined && !table.has(name)) {
    throw new InputError(
      "unknown-column",
      `${table.file} has no column "${name}", from which the fit read its times.`,
      {
        remedy: "Give each new row a time, and name that column with `time` if it is called otherwise.",
      },
    );
  }
  return { ...terms, time: { ...table.times(flags.time ?? name, { required: true, isDate }), name } };
}

export async function readNewSites(
  saved: SavedFit,
  table: Table,
  run: Run,
): Promise<{ sites: NewRows["sites"]; warnings: readonly string[] }> {
  const { flags } = run;
  if (!saved.layout) return { sites: nodesById(saved, table, flags), warnings: [] };
  const points = await readPoints(table, { ...run, flags: { ...flags, target: saved.target } });
  if (points) return inFitSystem(saved, table, points.sites, flags);
  throw (
    table.geometryError ??
    new InputError("no-sites", `Nothing says where the rows of ${table.file} lie.`, {
      remedy: "Give `coords`, `lonlat` or `features`.",
    })
  );
}

export function readNewColumns(saved: SavedFit, table: Table, flags: Flags): Omit<NewRows, "sites"> {
  const covariates = saved.terms.map(({ name, levels }) => {
    if (levels) return { ...table.labels(name, { required: true }), name };
    return { name, values: readCovariate(table, name) };
  });
  return {
    rowCount: table.rowCount,
    covariates,
    ...readFittedTerms(saved, table, flags),
    ...readRowColumns(table, flags),
  };
}

/** Copied to the output for comparison. The predictions do not use it. */
export function readObserved(
  { target, response }: SavedFit,
  table: Table,
  { censored }: Flags,
): Omit<Column, "name"> & Pick<Dataset, "censored"> {
  if (!table.has(target)) return { values: new Float64Array(table.rowCount).fill(Number.NaN) };
  return response.labels ? table.labels(target) : table.measurements(target, { censoredBy: censored });
}
