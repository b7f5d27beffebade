import type { Table } from "@graph-matern/io/portable";

/** The columns of a list flag, as the table spells them. A name that holds commas was split at them, and is joined again. */
export function resolveNames(table: Table, parts: readonly string[] | undefined): string[] | undefined {
  if (!parts) return undefined;
  const names: string[] = [];
  for (let first = 0; first < parts.length; ) {
    const joined = (end: number): string => parts.slice(first, end).join(",");
    let end = table.has(parts[first]) ? first + 1 : parts.length;
    while (end > first + 1 && !table.has(joined(end))) end--;
    names.push(table.resolve(joined(end)));
    first = end;
  }
  return names;
}
