import { InputError } from "@graph-matern/core";
import { latin1Of, startsWith } from "../source/bytes.js";
import { asUtf8 } from "../source/encoding.js";
import type { Source } from "../source/source.js";
import { readDelimited } from "./csv.js";
import { type Sheet, type SheetRequest, unknownFormat } from "./sheet.js";

const NPY_MAGIC = "\x93NUMPY";

const OTHER_FORMATS = [
  ["\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password"],
  ["\0\0\x27\x0a", "a shapefile"],
  ["SQLite format", "a SQLite or GeoPackage database"],
  ["%PDF-", "a PDF document"],
  ["\x89HDF", "an HDF5 or netCDF file"],
  ["ARROW1", "an Arrow file"],
  ["\xfd7zXZ", "compressed with xz"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd"],
  ["version https://git-lfs", "a Git LFS pointer, not the data"],
] as const;

/** Formats are told by content, since names mislead. Each format's library is loaded only when it is met. */
export async function readBinarySheet(source: Source, request: SheetRequest): Promise<Sheet | undefined> {
  const { file, bytes } = source;
  if (request.decimal !== undefined && request.decimal !== "." && request.decimal !== ",") {
    throw new InputError("invalid-argument", `\`decimal\` must be "." or ",", not "${request.decimal}".`);
  }
  if (startsWith(bytes, "PK\x03\x04")) return (await import("./xlsx.js")).readWorkbook(source, request);
  if (startsWith(bytes, "PAR1\x15")) return (await import("./parquet.js")).readParquet(source, request);
  if (startsWith(bytes, NPY_MAGIC)) return (await import("./npy.js")).readArraySheet(source);
  const other = OTHER_FORMATS.find(([magic]) => startsWith(bytes, magic));
  if (other) throw unknownFormat(file, other[1]);
  return undefined;
}

/** `source` is in UTF-8. */
export async function readTextSheet(source: Source, request: SheetRequest): Promise<Sheet> {
  const head = latin1Of(source.bytes, 0, 1000);
  if (/^\s*<(!doctype|html|\?xml)/i.test(head)) throw unknownFormat(source.file, "a web page or XML");
  if (/^(geo|nd)?jsonl?$/.test(source.extension) || /^\s*(\{\s*"|\[\s*[{[])/.test(head)) {
    return (await import("./json.js")).readJson(source, request);
  }
  return { grid: await readDelimited(source, request.separator, request.mostRows) };
}

export async function readSheet(source: Source, request: SheetRequest): Promise<Sheet> {
  const binary = await readBinarySheet(source, request);
  return binary ?? readTextSheet(await asUtf8(source, request.encoding, request.warnings), request);
}
