import { nearestName } from "@graph-matern/core";
import { placeOf, sampleOf } from "../grid/grid.js";
import { badInput, quote, quoteAll } from "../messages.js";
import { cleanText, foldName } from "../text/clean.js";
import { isNumber } from "../text/numbers.js";
import type { Columns } from "./columns.js";

export const unnamed = (column: number): string => `column_${column + 1}`;

function nearest(wanted: string, names: readonly string[]): string | undefined {
  const folded = names.map(foldName);
  const close = nearestName(foldName(wanted), folded);
  return close === undefined ? undefined : names[folded.indexOf(close)];
}

function remedyFor({ grid, names, elsewhere }: Columns, wanted: string): string {
  const close = nearest(wanted, names);
  const listed = `The columns are ${quoteAll(names)}.`;
  const row = sampleOf(grid).findIndex((cells) => cells.some((text) => foldName(text) === foldName(wanted)));
  if (row >= 0)
    return `${placeOf(grid, row)} holds that name. If it is the header, delete the rows above it. ${listed}`;
  if (close !== undefined) return `Did you mean ${quote(close)}? ${listed}`;
  if (elsewhere) return `${listed} ${elsewhere}`;
  if (names.some(isNumber)) return `${listed} If those are data, add a first row with the columns' names.`;
  return names.length === 1 ? `${listed} If that is several names, set \`separator\`.` : listed;
}

export interface NameIndex {
  /** Every column that answers to the name: those spelt exactly so, or else those alike. */
  find(name: string): readonly number[];
  resolve(name: string): number;
  match(patterns: readonly string[], exclude: readonly string[]): number[];
}

export function indexNames(columns: Columns): NameIndex {
  const { names, grid } = columns;
  const alike = new Map<string, number[]>();
  const folded = names.map(foldName);
  folded.forEach((name, column) => {
    if (!alike.get(name)?.push(column)) alike.set(name, [column]);
  });

  function find(name: string): readonly number[] {
    const found = alike.get(foldName(name)) ?? [];
    const exact = found.filter((column) => names[column] === cleanText(name));
    return exact.length > 0 ? exact : found;
  }

  function resolve(name: string): number {
    const found = find(name);
    if (found.length === 1) return found[0];
    if (found.length === 0) {
      throw badInput(
        "unknown-column",
        grid.file,
        `there is no column ${quote(name)}`,
        remedyFor(columns, name),
      );
    }
    const problem = `columns ${found[0] + 1} and ${found[1] + 1} are both named ${quote(name)}`;
    throw badInput("ambiguous-column", grid.file, problem, "Give each column a name of its own.");
  }

  function expand(pattern: string, excluded: ReadonlySet<number>): number[] {
    if (find(pattern).length > 0 || !/[*?]/.test(pattern)) return [resolve(pattern)];
    const source = foldName(pattern)
      .replace(/[.+^${}()|[\]\\]/g, "\\$&")
      .replace(/\*+/g, ".*")
      .replaceAll("?", ".");
    const expression = new RegExp(`^${source}$`, "su");
    const all = [...names.keys()].filter(
      (column) => expression.test(folded[column]) && !excluded.has(column),
    );
    // A column without a name holds row numbers, unless no column has one.
    const named = all.filter((column) => names[column] !== unnamed(column));
    if (all.length > 0) return named.length > 0 ? named : all;
    throw badInput(
      "unknown-column",
      grid.file,
      `no column matches ${quote(pattern)}`,
      `The columns are ${quoteAll(names)}.`,
    );
  }

  return {
    find,
    resolve,
    match(patterns, exclude) {
      const excluded = new Set(exclude.flatMap(find));
      return [...new Set(patterns.flatMap((pattern) => expand(pattern, excluded)))];
    },
  };
}
