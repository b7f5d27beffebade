import type { InputError } from "@graph-matern/core";
import type { Grid } from "../grid/grid.js";
import { formatCount, LIMITS, requireWithin } from "../limits.js";
import { badInput, quote, warnOnce } from "../messages.js";
import { type Columns, cellPlace } from "../table/columns.js";
import { readNumbers } from "../table/numbers.js";
import type { Table } from "../table/table.js";
import { foldName } from "../text/clean.js";
import { areNodeNumbers, type NodeIds, nodeIdsOf, wholeNumber } from "./ids.js";
import type { PairOptions, Pairs, Quantity } from "./pairs.js";

/** The rows of a table, as a graph file refers to them. */
export interface Nodes {
  readonly count: number;
  /** Whether the ids come from a column, and are not the rows' numbers. */
  readonly named: boolean;
  /** Where rows share their nodes. */
  readonly shared?: NodeIds;
  /** The node with this id, or −1. */
  find(id: string): number;
  unknown(where: string, id: string): InputError;
  /** Refuses a file whose header counts other nodes than the table's rows. */
  requireCount(file: string, count: number): void;
  /** Notes that a file's node numbers were taken as row numbers. */
  byPosition(file: string): void;
}

/** With the nodes, where the file itself says which column names them. */
export type KeyedPairs = Pairs & { readonly nodes?: Nodes };

export interface GraphRequest {
  readonly table: Table;
  readonly nodes: Nodes;
  readonly quantity: Quantity;
  readonly options: PairOptions;
  readonly warnings: string[];
}

export function nodesOf(table: Table, options: PairOptions, warnings: string[]): Nodes {
  const column = options.id;
  const { ids, nodeOfRow } = nodeIdsOf(table, options);
  const rows = new Map(ids.map((id, node) => [id, node]));
  let byNumber: Map<number | undefined, number> | undefined;
  let respelt = false;

  /** Spreadsheets drop leading zeros, often in only one of two files. */
  function findByNumber(id: string): number {
    const number = wholeNumber(id);
    if (number === undefined) return -1;
    if (!byNumber) {
      byNumber = new Map();
      for (const [row, own] of ids.entries()) {
        const value = wholeNumber(own);
        byNumber.set(value, byNumber.has(value) ? -1 : row);
      }
    }
    const row = byNumber.get(number) ?? -1;
    if (row >= 0 && !respelt) {
      respelt = true;
      warnings.push(
        `Ids that spell the same number were matched, such as ${quote(id)} with ${quote(ids[row])} of ${table.file}.`,
      );
    }
    return row;
  }

  const skipped =
    table.skippedRows > 0
      ? `${table.file} has empty rows, which were not counted when its rows were numbered.`
      : "";
  if (column === undefined && skipped) warnOnce(warnings, skipped);
  return {
    count: ids.length,
    named: column !== undefined,
    shared: nodeOfRow && { ids, nodeOfRow },
    find: (id) => rows.get(id) ?? findByNumber(id),
    unknown(where, id) {
      if (id === "")
        return badInput("missing-value", where, "the id is missing", "Fill it in, or delete the row.");
      const alike = ids.find((own) => foldName(own) === foldName(id));
      const remedy =
        column === undefined
          ? `Set \`id\` to the table's column of ids. Without it, the rows are numbered from 1 to ${ids.length}.`
          : alike === undefined
            ? "Add a row with that id to the table, or delete the pair."
            : `Did you mean ${quote(alike)}? Spell it alike in both files.`;
      const among =
        column === undefined ? table.file : `column ${quote(table.resolve(column))} of ${table.file}`;
      return badInput("unknown-id", where, `the id ${quote(id)} is not in ${among}`, remedy);
    },
    requireCount(file, count) {
      requireWithin(file, count, LIMITS.rows, "nodes");
      if (count === ids.length) return;
      const problem = `there are ${formatCount(count)} nodes, but ${table.file} has ${formatCount(ids.length)} ${nodeOfRow ? "distinct ids" : "rows"}`;
      throw badInput(
        "length-mismatch",
        file,
        problem,
        "Give the table one row for each node, in the graph's order.",
      );
    },
    byPosition(file) {
      if (nodeOfRow) {
        if (areNodeNumbers(ids)) return;
        warnOnce(
          warnings,
          `The nodes of ${file} were matched with the ids of ${table.file} in the order of their first rows.`,
        );
        return;
      }
      if (skipped) warnOnce(warnings, skipped);
      const numbers = ids.map((id) => wholeNumber(id) ?? Infinity);
      if (
        numbers.every((number) => number <= ids.length) &&
        numbers.some((number, row) => number < numbers[row - 1])
      ) {
        warnOnce(
          warnings,
          `The nodes of ${file} were matched with the rows of ${table.file} in order, not by their ids.`,
        );
      }
    },
  };
}

/** The rows that a column of ids refers to. */
export function readNodeColumn(columns: Columns, column: number, nodes: Nodes): Int32Array {
  const rows = new Int32Array(columns.grid.rowCount);
  columns.grid.forEachText(column, (id, row) => {
    rows[row] = nodes.find(id);
    if (rows[row] < 0) throw nodes.unknown(cellPlace(columns, row, column), id);
  });
  return rows;
}

export function invalidValue(where: string, quantity: Quantity, value: number): InputError {
  if (Number.isNaN(value)) {
    return badInput("missing-value", where, `the ${quantity} is missing`, "Fill it in, or delete the pair.");
  }
  const remedy = `Give a ${quantity} of zero or more, or delete the pair.`;
  return badInput(`invalid-${quantity}`, where, `the ${quantity} ${value} is negative`, remedy);
}

export function readValueColumn(columns: Columns, column: number, quantity: Quantity): Float64Array {
  const values = readNumbers(columns, [column]);
  const bad = values.findIndex((value) => !(value >= 0));
  if (bad >= 0) throw invalidValue(cellPlace(columns, bad, column), quantity, values[bad]);
  return values;
}

/** For formats without names, whose numbers always have a decimal point. */
export const bareColumns = (grid: Grid, warnings: string[]): Columns => ({ grid, names: [], warnings });
