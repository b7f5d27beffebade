import type { Hyperparameter } from "@graph-matern/core";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { randomEffect } from "@graph-matern/terms";
import * as v from "valibot";
import { type Column, type Dataset, hasPoints } from "../data/dataset.js";
import { integers, names } from "../data/schemas.js";
import type { TermStructure } from "../structure/structure.js";
import { termColumn } from "./columns.js";
import type { BuiltTerm, RestoredTerm, SavedTerm, TermKind, TermRows } from "./term.js";

// Independent effects of groups of rows: of those that share a label, or of those that share a site.

export interface RandomTerm extends TermStructure {
  readonly kind: "random";
  readonly column: string;
}

interface SavedGroups extends SavedTerm {
  readonly sd: number;
  /** Those of the observed rows. */
  readonly labels: readonly string[];
  readonly observedLevels: Int32Array;
}

export interface Groups {
  readonly labels: readonly string[];
  readonly levelOfRow: Int32Array;
}

/** In the order in which the labels first come. */
function groupBy(count: number, labelOf: (row: number) => string): Groups {
  const levels = new Map<string, number>();
  const levelOfRow = Int32Array.from({ length: count }, (_, row) => {
    const label = labelOf(row);
    if (!levels.has(label)) levels.set(label, levels.size);
    return levels.get(label) as number;
  });
  return { labels: [...levels.keys()], levelOfRow };
}

/** The labels or numbers that occur, in their own order. A row with none has the level −1. */
export function groupsOfColumn({ values, labels }: Column): Groups {
  const used = [...new Set(values)].filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
  const levels = new Map(used.map((value, level) => [value, level]));
  return {
    labels: used.map((value) => labels?.[value] ?? `${value}`),
    levelOfRow: Int32Array.from(values, (value) => levels.get(value) ?? -1),
  };
}

function groupsOfSites({ sites, rowCount }: Pick<TermRows, "sites" | "rowCount">): Groups {
  if (sites.kind === "nodes") return groupBy(rowCount, (row) => `${sites.nodes[row]}`);
  const { dimension, values } = sites;
  return groupBy(rowCount, (row) => values.subarray(row * dimension, (row + 1) * dimension).join());
}

const knownStations = new WeakMap<Dataset["sites"], Groups>();

/** A station is the rows with equal coordinates, or on one node of a graph without coordinates. */
export function stationsOf({ sites, rowCount }: Dataset): Groups {
  const onNodes = (nodes?: Int32Array): Groups => groupBy(rowCount, (row) => `${nodes?.[row] ?? row}`);
  const stations =
    knownStations.get(sites) ??
    (hasPoints(sites) ? groupsOfSites({ sites, rowCount }) : onNodes(sites.nodeOfRow));
  knownStations.set(sites, stations);
  return stations;
}

function buildGroups(term: TermStructure, { labels, levelOfRow }: Groups, sd?: Hyperparameter): BuiltTerm {
  const { kind, name, column } = term as RandomTerm;
  return {
    structure: term,
    component: randomEffect(name, { levelOfSite: levelOfRow, levels: labels.length, sd }),
    variogram: ({ hyperparameters }) => ({ name, sd: hyperparameters[`sd.${name}`] }),
    save({ hyperparameters, observedRows }): SavedGroups {
      const observed = groupBy(observedRows.length, (j) => labels[levelOfRow[observedRows[j]]]);
      const fitted = hyperparameters[`sd.${name}`];
      return { kind, name, column, sd: fitted, labels: observed.labels, observedLevels: observed.levelOfRow };
    },
  };
}

/** `added` labels get unknowns beside the observed ones. A row with any other has the whole prior variance to itself. */
function restoreGroups(
  saved: SavedGroups,
  added: readonly string[],
  groupsOf: (rows: TermRows) => Groups,
): RestoredTerm {
  const { name, sd, observedLevels } = saved;
  const levels = new Map([...new Set([...saved.labels, ...added])].map((label, level) => [label, level]));
  return {
    component: randomEffect(name, { levelOfSite: observedLevels, levels: levels.size, sd }),
    place(rows) {
      const { labels, levelOfRow } = groupsOf(rows);
      const ownLevels = labels.map((label) => levels.get(label) ?? -1);
      const columnOfRow = levelOfRow.map((level) => ownLevels[level]);
      const rowIndex = columnOfRow.map((_, row) => row).filter((row) => columnOfRow[row] >= 0);
      const projection = cscFromTriplets({
        rows: rows.rowCount,
        columns: levels.size,
        rowIndex,
        columnIndex: rowIndex.map((row) => columnOfRow[row]),
        values: new Float64Array(rowIndex.length).fill(1),
      });
      return {
        projection,
        variances: Float64Array.from(columnOfRow, (column) => (column < 0 ? sd * sd : 0)),
      };
    },
  };
}

const groupsSchema = { name: v.string(), sd: v.number(), labels: names, observedLevels: integers };

export const randomKind: TermKind<RandomTerm, SavedGroups & { readonly column: string }> = {
  describe: ({ column }) => `a random effect of ${column}`,

  build(term, { dataset, settings }) {
    const groups = groupsOfColumn(termColumn(dataset, "random", term.column));
    return {
      ...buildGroups(term, groups, settings.randomSd),
      estimate: ({ unknowns: { mean, sd } }) => ({ levels: { labels: groups.labels, mean, sd } }),
    };
  },

  schema: v.object({ ...groupsSchema, column: v.string() }),

  restore(saved, { expected }) {
    const column = expected?.random?.find(({ name }) => name === saved.column);
    const added = column ? groupsOfColumn(column).labels : [];
    return restoreGroups(saved, added, (rows) => groupsOfColumn(termColumn(rows, "random", saved.column)));
  },
};

/** New sites that come back get unknowns, up to this many. A map's cells come once each, and need none. */
const MOST_NEW_STATIONS = 20_000;

function revisitedSites({ sites, rowCount }: Partial<TermRows> = {}): readonly string[] {
  if (!(sites && rowCount)) return [];
  const { labels } = groupsOfSites({ sites, rowCount });
  return labels.length < rowCount && labels.length <= MOST_NEW_STATIONS ? labels : [];
}

export const stationKind: TermKind<TermStructure, SavedGroups> = {
  describe: () => "an effect of each station",
  build: (term, { dataset }) => buildGroups(term, stationsOf(dataset)),
  schema: v.object(groupsSchema),
  restore: (saved, { expected }) => restoreGroups(saved, revisitedSites(expected), groupsOfSites),
};
