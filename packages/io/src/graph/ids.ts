import { badInput, quote } from "../messages.js";
import type { Table } from "../table/table.js";
import type { PairOptions } from "./pairs.js";

/** The distinct ids of a table's rows. */
export interface NodeIds {
  readonly ids: readonly string[];
  /** Left out where each row is a node of its own. */
  readonly nodeOfRow?: Int32Array;
}

/** The whole number that an id spells, as in 01001, 1001.0 or R's 1e+05. */
export function wholeNumber(id: string): number | undefined {
  const value = /^\d+(\.0+|(\.\d+)?e\+?\d+)?$/i.test(id) ? Number(id) : Number.NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

/** Whether the ids are the numbers from 0 or from 1, each once, in any order. */
export function areNodeNumbers(ids: readonly string[]): boolean {
  const numbers = Float64Array.from(ids, (id) => wholeNumber(id) ?? Infinity).sort();
  return numbers[0] <= 1 && numbers.every((number, node) => number === numbers[0] + node);
}

function duplicateId(table: Table, rowIds: readonly string[], column?: string): Error {
  const seen = new Set<string>();
  const row = rowIds.findIndex((id, at) => seen.add(id).size === at);
  const problem = `the id ${quote(rowIds[row])} is also that of ${table.locate(rowIds.indexOf(rowIds[row]))}`;
  return badInput(
    "duplicate-id",
    table.locate(row, column),
    problem,
    "Give each node one row and an id of its own.",
  );
}

/** Where ids repeat, the nodes are in the order of their first rows, unless the ids themselves number them. */
export function nodeIdsOf(table: Table, { id, repeatedIds }: PairOptions): NodeIds {
  const rowIds = table.ids(id);
  const ids = id === undefined ? rowIds : [...new Set(rowIds)];
  if (ids.length === rowIds.length) return { ids };
  if (!repeatedIds) throw duplicateId(table, rowIds, id);
  if (areNodeNumbers(ids)) ids.sort((a, b) => Number(a) - Number(b));
  const nodes = new Map(ids.map((own, node) => [own, node]));
  return { ids, nodeOfRow: Int32Array.from(rowIds, (own) => nodes.get(own) as number) };
}
