/** Where a matrix in compressed sparse column form has entries. */
export interface CscPattern {
  readonly rows: number;
  readonly columns: number;
  /** `columns + 1` offsets into `rowIndex`. */
  readonly columnStart: Int32Array;
  /** Strictly ascending within a column. */
  readonly rowIndex: Int32Array;
}

export interface CscMatrix extends CscPattern {
  /** Aligned with `rowIndex`. */
  readonly values: Float64Array;
}
