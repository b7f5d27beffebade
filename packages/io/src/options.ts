/** The order of day, month and year in a date such as 01/02/03. */
export type DateOrder = "dmy" | "mdy" | "ymd";

/** Settles what a file leaves open. Each is detected when left out. */
export interface ReadOptions {
  /** Such as `windows-1251` or `shift_jis`. A byte-order mark overrides it. */
  readonly encoding?: string;
  /** One character, or `tab`, or `space` for any run of spaces and tabs. */
  readonly separator?: string;
  readonly decimal?: "." | ",";
  readonly dateOrder?: DateOrder;
  /** The name of a workbook's sheet, or its number from 1; or the name of a layer. */
  readonly sheet?: string;
  /** The files that go with a shapefile, by extension: `shx`, `dbf`, `prj` and `cpg`. `readTable` finds them itself. */
  readonly companions?: Readonly<Record<string, Uint8Array | undefined>>;
}
