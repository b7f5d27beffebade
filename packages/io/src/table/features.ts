import { countOf } from "../limits.js";
import { badInput } from "../messages.js";
import { copiedSource, type Source } from "../source/source.js";
import { tableOf } from "./read.js";
import type { Matrix, Table } from "./table.js";

export async function featuresOf(source: Source, table: Table): Promise<Matrix> {
  const features = await tableOf(source, {});
  if (features.rowCount === table.rowCount) {
    const matrix = features.matrix(features.match(["*"]));
    table.warnings.push(...features.warnings);
    return matrix;
  }
  const problem = `there are ${countOf(features.rowCount, "row")}, but ${table.file} has ${table.rowCount}`;
  const transposed = features.columnNames.length === table.rowCount;
  const remedy = transposed
    ? "Transpose the array."
    : "Give one row of features for each row of the table, in its order.";
  throw badInput("length-mismatch", source.file, problem, remedy);
}

/** A .npy array, or all the columns of any table, with one row for each row of `table`, which gets the warnings. */
export async function parseFeatures(
  content: Uint8Array | string,
  name: string,
  table: Table,
): Promise<Matrix> {
  return featuresOf(await copiedSource(name, content), table);
}
