import { type Compressors, type FileMetaData, parquetMetadata, parquetRead, parquetSchema } from "hyparquet";
import { valueGrid } from "../grid/value-grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { malformed, parsing } from "../messages.js";
import type { Source } from "../source/source.js";
import type { Sheet, SheetRequest } from "./sheet.js";

/** Doubles while every value is one, and anything after that. */
type Store = Float64Array | unknown[];

function checkSizes(file: string, metadata: FileMetaData, columnCount: number, mostRows: number): void {
  const rowCount = Number(metadata.num_rows);
  requireWithin(file, rowCount, mostRows, "rows");
  requireWithin(file, columnCount, LIMITS.columns, "columns");
  if (metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0) !== rowCount) {
    throw malformed(file, "its row groups do not add up to its rows");
  }
  const chunks = metadata.row_groups.flatMap(({ columns }) =>
    columns.flatMap((chunk) => chunk.meta_data ?? []),
  );
  const total = (part: typeof chunks, size: "num_values" | "total_uncompressed_size"): number =>
    part.reduce((sum, chunk) => sum + Number(chunk[size]), 0);
  const texts = chunks.filter(({ type }) => type === "BYTE_ARRAY");
  requireWithin(file, Math.max(total(chunks, "num_values"), rowCount * columnCount), LIMITS.cells, "cells");
  requireWithin(file, total(texts, "num_values"), LIMITS.documentCells, "cells of text");
  requireWithin(file, total(chunks, "total_uncompressed_size"), LIMITS.bytes, "bytes when unpacked");
}

function append(store: Store, start: number, chunk: ArrayLike<unknown>): Store {
  let out = store;
  for (let k = 0; k < chunk.length; k++) {
    const raw = chunk[k] ?? Number.NaN;
    const value = typeof raw === "bigint" && Number.isSafeInteger(Number(raw)) ? Number(raw) : raw;
    if (typeof value !== "number" && out instanceof Float64Array) out = Array.from(out);
    (out as unknown[])[start + k] = value;
  }
  return out;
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

export function readParquet({ file, bytes }: Source, { mostRows }: SheetRequest): Promise<Sheet> {
  return parsing(file, "Parquet", async () => {
    const buffer = bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.length) as ArrayBuffer;
    const metadata = parquetMetadata(buffer);
    const names = parquetSchema(metadata).children.map(({ element }) => element.name);
    checkSizes(file, metadata, names.length, mostRows);
    const rowCount = Number(metadata.num_rows);
    const builtIn = metadata.row_groups.every(({ columns }) =>
      columns.every(({ meta_data }) => meta_data?.codec === "SNAPPY" || meta_data?.codec === "UNCOMPRESSED"),
    );
    const compressors = builtIn ? undefined : await loadCompressors();
    const stores: Store[] = [];
    // A column at a time, so that the parser's own arrays stay small.
    for (const name of names) {
      let store: Store = new Float64Array(rowCount);
      let count = 0;
      await parquetRead({
        file: buffer,
        metadata,
        compressors,
        columns: [name],
        onChunk({ columnData, rowStart }) {
          store = append(store, rowStart, columnData);
          count += columnData.length;
        },
      });
      if (count !== rowCount) throw new Error(`column ${name} has ${count} of ${rowCount} rows`);
      stores.push(store);
    }
    const cell = (row: number, column: number): unknown => stores[column][row];
    return { names, grid: valueGrid({ file, unit: "row", rowCount, columnCount: names.length, cell }) };
  });
}
