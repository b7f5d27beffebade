import { InputError } from "@graph-matern/core";
import { type Sheet, type SheetRequest, unknownFormat } from "../sheet/sheet.js";
import { latin1Of, startsWith } from "../source/bytes.js";
import { asUtf8 } from "../source/encoding.js";
import type { Source } from "../source/source.js";
import { readDelimited } from "./csv.js";

const NPY_MAGIC = "\x93NUMPY";

const OTHER_FORMATS = [
  ["\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password"],
  ["II*\0", "a TIFF image"],
  ["MM\0*", "a TIFF image"],
  ["%PDF-", "a PDF document"],
  ["\x89HDF", "an HDF5 or netCDF file"],
  ["ARROW1", "an Arrow file"],
  ["\xfd7zXZ", "compressed with xz"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd"],
  ["version https://git-lfs", "a Git LFS pointer, not the data"],
] as const;

export const isShapefile = (bytes: Uint8Array): boolean => startsWith(bytes, "\0\0\x27\x0a");
export const isDatabase = (bytes: Uint8Array): boolean => startsWith(bytes, "SQLite format 3\0");

async function readArchive(source: Source, request: SheetRequest): Promise<Sheet> {
  const archive = (await import("../source/zip.js")).openArchive(source);
  const holds = (pattern: RegExp): boolean => archive.names.some((name) => pattern.test(name));
  if (holds(/\.shp$/i)) {
    const sheet = await (await import("./layers.js")).readZippedShapefileSheet(source, request);
    if (sheet) return sheet;
  }
  if (holds(/workbook\d*\.xml$/i)) return (await import("./xlsx/read.js")).readWorkbook(archive, request);
  if (holds(/workbook\.bin$/i)) throw unknownFormat(source.file, "a binary .xlsb workbook");
  if (holds(/^content\.xml$/)) throw unknownFormat(source.file, "an OpenDocument file");
  throw unknownFormat(source.file, "a zip archive, but neither an xlsx workbook nor a shapefile");
}

/** Formats are told by content, since names mislead. Each format's library is loaded only when it is met. */
export async function readBinarySheet(source: Source, request: SheetRequest): Promise<Sheet | undefined> {
  const { file, bytes } = source;
  if (request.decimal !== undefined && request.decimal !== "." && request.decimal !== ",") {
    throw new InputError("invalid-argument", `\`decimal\` must be "." or ",", not "${request.decimal}".`);
  }
  if (startsWith(bytes, "PK\x03\x04")) return readArchive(source, request);
  if (isShapefile(bytes)) return (await import("./layers.js")).readShapefileSheet(source, request);
  if (isDatabase(bytes)) return (await import("./layers.js")).readGeoPackageSheet(source, request);
  if (startsWith(bytes, "PAR1\x15")) return (await import("./parquet/read.js")).readParquet(source, request);
  if (startsWith(bytes, NPY_MAGIC)) return (await import("./npy.js")).readArraySheet(source);
  if (startsWith(bytes, "PARE") && startsWith(bytes.subarray(-4), "PARE"))
    throw unknownFormat(file, "an encrypted Parquet file");
  const other = OTHER_FORMATS.find(([magic]) => startsWith(bytes, magic));
  if (other) throw unknownFormat(file, other[1]);
  return undefined;
}

/** `source` is in UTF-8. */
export async function readTextSheet(source: Source, request: SheetRequest): Promise<Sheet> {
  const head = latin1Of(source.bytes, 0, 1000);
  if (/^\s*<(!doctype|html|\?xml)/i.test(head)) throw unknownFormat(source.file, "a web page or XML");
  if (/^(geo|nd)?json(l|s|seq)?$/.test(source.extension) || /^[\s\p{Cc}]*(\{\s*"|\[\s*[{[])/u.test(head)) {
    return (await import("./json.js")).readJson(source, request);
  }
  return { grid: await readDelimited(source, request.separator, request.mostRows) };
}

export async function readSheet(source: Source, request: SheetRequest): Promise<Sheet> {
  const binary = await readBinarySheet(source, request);
  return binary ?? readTextSheet(await asUtf8(source, request.encoding, request.warnings), request);
}
