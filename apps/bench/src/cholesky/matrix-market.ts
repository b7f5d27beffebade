import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { InputError } from "@graph-matern/core";
import { type CscMatrix, cscFromTriplets, transpose } from "@graph-matern/sparse-linalg";

const BANNER = /^%%MatrixMarket\s+matrix\s+coordinate\s+(?:real|double|integer)\s+(symmetric|general)$/i;
/** "1 1 1" and a line break. */
const SHORTEST_ENTRY = 6;
/** Mirror images may differ by the rounding of the program that wrote them. */
const SYMMETRY_TOLERANCE = 1e-12;

const malformed = (place: string, problem: string): InputError =>
  new InputError("invalid-matrix-file", `${place}: ${problem}`, {
    remedy:
      'Give a positive definite matrix in Matrix Market form, "coordinate real symmetric" or "general".',
  });

function readBytes(file: string): Buffer {
  try {
    const bytes = readFileSync(file);
    return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes;
  } catch (cause) {
    throw new InputError("unreadable-file", `${file} cannot be read: ${(cause as Error).message}`, { cause });
  }
}

/** The numbers on each line that is neither blank nor a comment. */
function* records(bytes: Buffer): Generator<{ line: number; fields: number[] }, undefined> {
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const end = bytes.indexOf(10, start) + 1 || bytes.length;
    const text = bytes.toString("utf8", start, end).trim();
    if (text && text[0] !== "%") yield { line, fields: text.split(/\s+/).map(Number) };
    start = end;
  }
}

function requireSymmetric(matrix: CscMatrix, file: string): void {
  const { columnStart, rowIndex, values } = matrix;
  const mirror = transpose(matrix);
  const mirrored = (p: number): boolean =>
    rowIndex[p] === mirror.rowIndex[p] &&
    Math.abs(values[p] - mirror.values[p]) <= SYMMETRY_TOLERANCE * Math.abs(values[p]);
  for (let j = 0; j < matrix.columns; j++) {
    let same = columnStart[j + 1] === mirror.columnStart[j + 1];
    for (let p = columnStart[j]; same && p < columnStart[j + 1]; p++) same = mirrored(p);
    if (!same)
      throw malformed(file, `the matrix is not symmetric: column ${j + 1} differs from row ${j + 1}.`);
  }
}

/** A symmetric file gives its lower triangle, and a general one both. Repeated entries are summed. */
export function readSymmetricMatrix(file: string): CscMatrix {
  const bytes = readBytes(file);
  const banner = bytes.toString("utf8", 0, 200).split("\n")[0].trim();
  const isFolded = BANNER.exec(banner)?.[1].toLowerCase() === "symmetric";
  if (!BANNER.test(banner))
    throw malformed(`${file}, line 1`, "this is not the header of a real sparse matrix.");
  const lines = records(bytes);
  const sizes = lines.next().value?.fields ?? [];
  const [rows, columns, entries] = sizes;
  if (sizes.length !== 3 || !sizes.every((size) => Number.isInteger(size) && size > 0) || rows !== columns) {
    throw malformed(file, "the size line must give equal rows and columns, and a count of entries.");
  }
  if (entries * SHORTEST_ENTRY > bytes.length)
    throw malformed(file, `it is too short for ${entries} entries.`);
  if (entries < rows) throw malformed(file, `${entries} entries cannot fill a diagonal of ${rows}.`);

  const rowIndex = new Int32Array(entries);
  const columnIndex = new Int32Array(entries);
  const values = new Float64Array(entries);
  const isIndex = (index: number): boolean => Number.isInteger(index) && index >= 1 && index <= rows;
  const sides = new Set<number>();
  let count = 0;
  for (const { line, fields } of lines) {
    const [i, j, value] = fields;
    if (fields.length !== 3 || !isIndex(i) || !isIndex(j) || !Number.isFinite(value)) {
      throw malformed(
        `${file}, line ${line}`,
        `expected a row and a column from 1 to ${rows}, and a number.`,
      );
    }
    if (i !== j) sides.add(Math.sign(i - j));
    rowIndex[count] = (isFolded ? Math.max(i, j) : i) - 1;
    columnIndex[count] = (isFolded ? Math.min(i, j) : j) - 1;
    values[count++] = value;
  }
  if (count !== entries) throw malformed(file, `it promises ${entries} entries and has ${count}.`);
  if (isFolded && sides.size === 2)
    throw malformed(file, "a symmetric file lists one triangle, but this has both.");
  const matrix = cscFromTriplets({ rows, columns, rowIndex, columnIndex, values });
  if (!isFolded) requireSymmetric(matrix, file);
  return matrix;
}

/** Writes the lower triangle. */
export function writeSymmetricMatrix(
  file: string,
  { columns, columnStart, rowIndex, values }: CscMatrix,
): void {
  let entries = 0;
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) entries += +(rowIndex[p] >= j);
  }
  const descriptor = openSync(file, "w");
  try {
    let text = `%%MatrixMarket matrix coordinate real symmetric\n${columns} ${columns} ${entries}\n`;
    for (let j = 0; j < columns; j++) {
      for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
        if (rowIndex[p] >= j) text += `${rowIndex[p] + 1} ${j + 1} ${values[p]}\n`;
      }
      if (text.length < 2 ** 16 && j < columns - 1) continue;
      writeFileSync(descriptor, text);
      text = "";
    }
  } finally {
    closeSync(descriptor);
  }
}
