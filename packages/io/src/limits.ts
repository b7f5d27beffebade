import { InputError } from "@graph-matern/core";

/** Sizes past which a file is refused. */
export const LIMITS = Object.freeze({
  /** Of a file, after unpacking. */
  bytes: 2_000_000_000,
  /** JSON and xlsx become objects that are many times their size. */
  documentBytes: 400_000_000,
  rows: 10_000_000,
  columns: 100_000,
  /** Cells that are held as numbers at once. */
  cells: 250_000_000,
  /** Cells of the formats that are read through objects: JSON, xlsx, and Parquet's text. */
  documentCells: 60_000_000,
  /** Lists and objects of JSON, each of which takes some 60 bytes however little it holds. */
  containers: 30_000_000,
  /** Of JSON within JSON. GeoJSON needs 8 levels. */
  nesting: 100,
  pairs: 50_000_000,
});

export const formatCount = (count: number): string => count.toLocaleString("en-US");

export const countOf = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

export function tooLarge(file: string, problem: string, remedy = "Use a part of the data."): InputError {
  return new InputError("too-large", `${file} ${problem}.`, { remedy });
}

export function requireWithin(file: string, count: number, limit: number, noun: string): void {
  if (count <= limit) return;
  throw tooLarge(file, `has ${formatCount(count)} ${noun}, and the limit is ${formatCount(limit)}`);
}

/** Real tables shrink by a factor of 3 to 100. Past 200, a small file could exhaust the memory. */
export const unpackedLimit = (packedBytes: number, most: number): number =>
  Math.min(most, Math.max(64_000_000, 200 * packedBytes));
