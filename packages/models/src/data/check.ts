import { InputError, nearestName, requireInteger, requireLength, requireOneOf } from "@graph-matern/core";
import type { Column, Dataset, Sites } from "./dataset.js";
import { COLUMN_LISTS, hasPoints, NUMBER_COLUMNS, nodeCount, RowError } from "./dataset.js";

const SITE_KEYS = {
  coordinates: ["dimension", "values"],
  lonlat: ["dimension", "values"],
  features: ["dimension", "values"],
  edges: ["source", "target", "weights", "ids", "nodeOfRow", "features"],
  distances: ["source", "target", "distances", "ids", "nodeOfRow"],
};
const DATASET_KEYS = [
  "rowCount",
  "sites",
  "target",
  "time",
  "boundary",
  "crs",
  ...NUMBER_COLUMNS,
  ...COLUMN_LISTS,
];

/** Data may carry entries of the caller's own, but one that resembles a missing entry is a misspelling of it. */
function refuseMisspellings(what: string, data: object, names: readonly string[]): void {
  const missing = names.filter((name) => !(name in data));
  for (const key of Object.keys(data).filter((name) => !names.includes(name))) {
    const meant = nearestName(key, missing);
    if (meant === undefined) continue;
    throw new InputError("unknown-option", `${what} has no entry "${key}".`, {
      remedy: `Did you mean "${meant}"?`,
    });
  }
}

function checkColumn({ name, values, labels }: Column, rowCount: number): void {
  requireLength(`"${name}"`, values, rowCount);
  const row = values.findIndex(
    (value) => !Number.isNaN(value) && (labels ? labels[value] === undefined : !Number.isFinite(value)),
  );
  if (row < 0) return;
  const problem = `${values[row]} is not ${labels ? "the index of a label" : "a finite number"}`;
  throw new RowError({ column: name, row }, problem, "Correct it, or mark it as unknown.");
}

function requireEveryRow(
  column: string,
  values: Float64Array | undefined,
  { accepts, problem, remedy }: { accepts(value: number): boolean; problem: string; remedy: string },
): void {
  const row = values?.findIndex((value) => !accepts(value)) ?? -1;
  if (row >= 0) throw new RowError({ column, row }, problem, remedy);
}

export function checkSites(sites: Sites, rowCount: number): void {
  const kinds = Object.keys(SITE_KEYS) as Sites["kind"][];
  refuseMisspellings("`sites`", sites, SITE_KEYS[requireOneOf("The kind of `sites`", sites?.kind, kinds)]);
  if (sites.kind !== "edges" && sites.kind !== "distances") {
    const dimension = requireInteger("The dimension of `sites`", sites.dimension, 1);
    requireLength("The coordinates", sites.values ?? [], rowCount * dimension);
    return;
  }
  if (sites.kind === "edges" && sites.features) {
    requireLength("The features", sites.features.values, rowCount * sites.features.dimension);
  }
  if (!sites.nodeOfRow) return;
  requireLength("`nodeOfRow`", sites.nodeOfRow, rowCount);
  const count = nodeCount(sites, rowCount);
  const row = sites.nodeOfRow.findIndex((node) => !(node >= 0 && node < count));
  if (row < 0) return;
  throw new RowError(
    { column: "nodeOfRow", row },
    "there is no such node",
    `Count the ${count} nodes from 0.`,
  );
}

function checkBoundary({ boundary, sites }: Dataset): void {
  if (!boundary || (hasPoints(sites) && sites.kind !== "features" && sites.dimension === 2)) return;
  throw new InputError(
    "setting-without-effect",
    "`boundary` needs two coordinates, or longitude and latitude.",
    {
      remedy: "Leave it out.",
    },
  );
}

export function checkDataset(dataset: Dataset): void {
  refuseMisspellings("The dataset", dataset, DATASET_KEYS);
  const { rowCount, sites, target, time } = dataset;
  requireInteger("The number of rows", rowCount, 1);
  checkSites(sites, rowCount);
  checkBoundary(dataset);
  for (const column of [target, time, ...COLUMN_LISTS.flatMap((name) => dataset[name])]) {
    if (column) checkColumn(column, rowCount);
  }
  for (const name of NUMBER_COLUMNS) {
    const values = dataset[name];
    if (values) requireLength(`"${name}"`, values, rowCount);
  }
  for (const name of ["tau", "kappa"] as const) {
    requireEveryRow(name, dataset[name], {
      accepts: (value) => value > 0 && Number.isFinite(value),
      problem: "it is not a positive number",
      remedy: "Give every row a value above 0.",
    });
  }
  requireEveryRow(time?.name ?? "time", time?.values, {
    accepts: Number.isFinite,
    problem: "the time is missing",
    remedy: "Fill it in, or remove the row.",
  });
}
