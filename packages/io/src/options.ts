/** Settles what a file leaves open. Each is detected when left out. */
export interface ReadOptions {
  /** Such as `windows-1251` or `shift_jis`. A byte-order mark overrides it. */
  readonly encoding?: string;
  /** One character, or `tab`, or `space` for any run of spaces and tabs. */
  readonly separator?: string;
  readonly decimal?: "." | ",";
  /** The name of a workbook's sheet, or its number from 1. */
  readonly sheet?: string;
}
