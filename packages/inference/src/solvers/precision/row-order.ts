import { type CscPattern, selectRows } from "@graph-matern/sparse-linalg";

/**
 * The table's rows, sorted by the first unknown that each sees. Tables come in any order, and a pass over a million
 * rows in that order would miss the cache at every unknown.
 */
export class RowOrder {
  /** The row at each place. */
  readonly rows: Int32Array;
  readonly #placeOf: Int32Array;

  constructor({ rows: size, columns, columnStart, rowIndex }: CscPattern) {
    const keyOf = (row: number): number =>
      columnStart[row] < columnStart[row + 1] ? rowIndex[columnStart[row]] : 0;
    const next = new Int32Array(size + 1);
    for (let row = 0; row < columns; row++) next[keyOf(row) + 1]++;
    for (let key = 0; key < size; key++) next[key + 1] += next[key];
    this.rows = new Int32Array(columns);
    this.#placeOf = new Int32Array(columns);
    for (let row = 0; row < columns; row++) {
      this.#placeOf[row] = next[keyOf(row)]++;
      this.rows[this.#placeOf[row]] = row;
    }
  }

  placesOf(rows: Int32Array): Int32Array {
    return rows.map((row) => this.#placeOf[row]);
  }

  /** A block in the table's order, sorted. */
  sort(block: Float64Array): Float64Array {
    return selectRows(block, this.rows, block.length / this.rows.length);
  }

  /** A sorted block, in the table's order. */
  unsort(block: Float64Array): Float64Array {
    return selectRows(block, this.#placeOf, block.length / this.rows.length);
  }
}
