import { viewOf } from "../bytes.js";
import { formatCount, malformed, tooLarge } from "../errors.js";
import { createTextReader, type StatedEncoding } from "./code-page.js";
import type { Feature } from "./features.js";
import { MOST_CELLS } from "./layer.js";

type Properties = Feature["properties"];

const ENTRY_BYTES = 32;
const END_OF_FIELDS = 0x0d;
const DELETED = 0x2a;

interface Field {
  readonly name: string;
  readonly type: string;
  readonly start: number;
  readonly end: number;
}

function cellOf(type: string, text: string): Properties[string] {
  if (text === "") return null;
  if (type === "L") return /^[TY]/i.test(text) ? true : /^[FN]/i.test(text) ? false : null;
  if (type === "D") return /^0+$/.test(text) ? null : text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
  if (type !== "N" && type !== "F") return text;
  // Asterisks fill a number that is missing.
  if (text.startsWith("*")) return null;
  const value = Number(text);
  const losesDigits = /^-?\d+$/.test(text) && !Number.isSafeInteger(value);
  return Number.isFinite(value) && !losesDigits ? value : text;
}

function untilZero(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

function readFields(header: Uint8Array, textOf: (bytes: Uint8Array) => string): Field[] {
  const fields: Field[] = [];
  const taken = new Set<string>();
  for (
    let at = ENTRY_BYTES;
    at + ENTRY_BYTES <= header.length && header[at] !== END_OF_FIELDS;
    at += ENTRY_BYTES
  ) {
    // Names are cut to ten bytes, which can make two alike.
    const cut = textOf(untilZero(header.subarray(at, at + 11))).trim();
    let name = cut;
    for (let repeat = 2; taken.has(name); repeat++) name = `${cut}_${repeat}`;
    taken.add(name);
    const start = fields.at(-1)?.end ?? 1;
    fields.push({ name, type: String.fromCharCode(header[at + 11]), start, end: start + header[at + 16] });
  }
  return fields;
}

/** The records of a dBASE table. One that is marked as deleted is undefined. */
export function readDbf(
  file: string,
  bytes: Uint8Array,
  encoding: Omit<StatedEncoding, "languageDriver">,
  warnings: string[],
): (Properties | undefined)[] {
  if (bytes.length < ENTRY_BYTES) throw malformed(file, "this is not a dBASE table");
  const view = viewOf(bytes);
  const length = view.getUint32(4, true);
  const headerBytes = view.getUint16(8, true);
  const recordBytes = view.getUint16(10, true);
  if (recordBytes === 0 || headerBytes + length * recordBytes > bytes.length)
    throw malformed(file, `it states ${formatCount(length)} records, and ends before they do`);
  const textOf = createTextReader(file, { ...encoding, languageDriver: bytes[29] }, warnings);
  const fields = readFields(bytes.subarray(0, headerBytes), textOf);
  if ((fields.at(-1)?.end ?? 0) > recordBytes) throw malformed(file, "its fields are wider than its records");
  if (length * fields.length > MOST_CELLS)
    throw tooLarge(
      file,
      `it has over ${formatCount(MOST_CELLS)} cells`,
      "Leave out the fields that are not needed.",
    );
  return Array.from({ length }, (_, row) => {
    const record = bytes.subarray(headerBytes + row * recordBytes);
    if (record[0] === DELETED) return undefined;
    return Object.fromEntries(
      fields.map(({ name, type, start, end }) => {
        const raw = untilZero(record.subarray(start, end));
        const text = textOf(raw.subarray(0, raw.findLastIndex((byte) => byte !== 0x20) + 1));
        return [name, cellOf(type, text.trim())];
      }),
    );
  });
}
