import { type Compressors, type FileMetaData, parquetRead, type SchemaElement } from "hyparquet";
import { exactInteger } from "../../grid/value-grid.js";
import { littleEndian, utf8Of } from "../../source/bytes.js";
import { DAY_MILLISECONDS, HOUR_MILLISECONDS } from "../../text/dates.js";

/** Doubles while every value is one, and anything after that. */
export type Store = Float64Array | unknown[];

export interface ParquetFile {
  readonly buffer: ArrayBuffer;
  readonly metadata: FileMetaData;
  readonly compressors?: Compressors;
}

/** Our own reading of a type's raw values, where the library has none or loses digits. */
export interface Conversion {
  convert(raw: unknown): unknown;
  readonly unit?: string;
}

async function loadCompressors(): Promise<Compressors> {
  const { compressors } = await import("hyparquet-compressors");
  const { LZ4_RAW } = compressors;
  // Its LZ4 decoder fails on an empty page, which a column of nulls has.
  return {
    ...compressors,
    LZ4_RAW: LZ4_RAW && ((input, length) => (length === 0 ? new Uint8Array(0) : LZ4_RAW(input, length))),
  };
}

/** Undefined where the library's own codecs suffice. */
export async function compressorsFor({ row_groups }: FileMetaData): Promise<Compressors | undefined> {
  const areBuiltIn = row_groups.every(({ columns }) =>
    columns.every(({ meta_data }) => meta_data?.codec === "SNAPPY" || meta_data?.codec === "UNCOMPRESSED"),
  );
  return areBuiltIn ? undefined : loadCompressors();
}

/** Two's complement, most significant byte first. */
const signedInteger = (bytes: Uint8Array): bigint =>
  BigInt.asIntN(
    8 * bytes.length,
    bytes.reduce((value, byte) => 256n * value + BigInt(byte), 0n),
  );

/** Months, days and milliseconds, in four bytes each. */
function intervalHours(bytes: Uint8Array): number {
  const [months, days, milliseconds] = [0, 4, 8].map((at) => littleEndian(bytes, at, at + 4));
  if (months > 0) throw new Error("an interval of months, whose length varies, is not supported");
  return (days * DAY_MILLISECONDS + milliseconds) / HOUR_MILLISECONDS;
}

const PER_MILLISECOND = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

export function conversionFor({
  converted_type: converted,
  logical_type: logical,
  scale,
}: SchemaElement): Conversion | undefined {
  if (converted === "DECIMAL" && !scale)
    return { convert: (raw) => (raw instanceof Uint8Array ? signedInteger(raw) : raw) };
  if (converted === "INTERVAL") return { convert: (raw) => intervalHours(raw as Uint8Array), unit: "hours" };
  const unit = logical?.type === "TIME" ? logical.unit : /^TIME_(MILLIS|MICROS)$/.exec(converted ?? "")?.[1];
  if (!unit) return undefined;
  const perHour = PER_MILLISECOND[unit as keyof typeof PER_MILLISECOND] * HOUR_MILLISECONDS;
  return { convert: (raw) => Number(raw) / perHour, unit: "hours" };
}

/** The same file, in which the library leaves this column's values as they are stored. */
function withoutType(metadata: FileMetaData, element: SchemaElement): FileMetaData {
  const plain = { ...element, converted_type: undefined, logical_type: undefined };
  return { ...metadata, schema: metadata.schema.map((own) => (own === element ? plain : own)) };
}

function append(store: Store, start: number, chunk: ArrayLike<unknown>, conversion?: Conversion): Store {
  let out = store;
  for (let k = 0; k < chunk.length; k++) {
    const raw =
      conversion && chunk[k] !== null && chunk[k] !== undefined ? conversion.convert(chunk[k]) : chunk[k];
    const value = typeof raw === "bigint" ? exactInteger(raw) : (raw ?? Number.NaN);
    if (typeof value !== "number" && out instanceof Float64Array) out = Array.from(out);
    (out as unknown[])[start + k] = value;
  }
  return out;
}

/** One column at a time, so that the library's own arrays stay small. */
export async function readColumn(
  { buffer, metadata, compressors }: ParquetFile,
  element: SchemaElement,
  conversion?: Conversion,
): Promise<Store> {
  const rowCount = Number(metadata.num_rows);
  let store: Store = new Float64Array(rowCount);
  let count = 0;
  let failure: unknown;
  await parquetRead({
    file: buffer,
    metadata: conversion ? withoutType(metadata, element) : metadata,
    compressors,
    columns: [element.name],
    utf8: !conversion,
    // A cell of JSON is a label like any other text.
    parsers: { jsonFromBytes: (bytes) => bytes && utf8Of(bytes) },
    onChunk({ columnData, rowStart }) {
      // Nobody awaits this call, so what it threw would end the process.
      try {
        store = append(store, rowStart, columnData, conversion);
        count += columnData.length;
      } catch (error) {
        failure ??= error;
      }
    },
  });
  if (count !== rowCount) throw failure ?? new Error(`it has ${count} of ${rowCount} rows`);
  return store;
}
