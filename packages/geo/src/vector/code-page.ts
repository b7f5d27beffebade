import { InputError } from "@graph-matern/core";
import { quote } from "../errors.js";

/** The code pages that a dBASE header names by one byte. GDAL writes 0x57 whatever the text is, so it says nothing. */
const LANGUAGE_DRIVERS: Readonly<Record<number, string>> = {
  1: "437",
  2: "850",
  3: "1252",
  19: "932",
  38: "866",
  77: "936",
  78: "949",
  79: "950",
  80: "874",
  100: "852",
  101: "866",
  125: "1255",
  126: "1256",
  200: "1250",
  201: "1251",
  202: "1254",
  203: "1253",
  204: "1257",
};

const LABELS: Readonly<Record<string, string>> = {
  65001: "utf-8",
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
};

/** A .cpg file holds `UTF-8`, `1252`, `ANSI 1252`, `CP1252`, `88591` or the like. */
function labelOf(name: string): string {
  const number = /^(?:ANSI|OEM|CP|windows)?[ -]?(\d+)$/i.exec(name)?.[1];
  if (number === undefined) return name;
  return LABELS[number] ?? (number.startsWith("8859") ? `iso-8859-${number.slice(4)}` : `windows-${number}`);
}

export interface StatedEncoding {
  readonly given?: string;
  readonly cpg?: string;
  readonly languageDriver: number;
}

const isAscii = (bytes: Uint8Array): boolean => bytes.every((byte) => byte < 128);

/** Undefined if the bytes are not of that encoding. */
function decoderFor(file: string, name: string): (bytes: Uint8Array) => string | undefined {
  const open = (): TextDecoder => new TextDecoder(labelOf(name), { fatal: true });
  let decoder: TextDecoder;
  try {
    decoder = open();
  } catch (cause) {
    throw new InputError("wrong-encoding", `${file}: text in the encoding ${quote(name)} cannot be read.`, {
      remedy: "Save the layer as UTF-8, or set `encoding` to a name such as windows-1252, gbk or shift_jis.",
      cause,
    });
  }
  return (bytes) => {
    try {
      // As a stream, since Node 20 otherwise takes windows-1252 for Latin-1. A field's width may cut a letter.
      const text = decoder.decode(bytes, { stream: true });
      try {
        decoder.decode();
      } catch {
        decoder = open();
        return isAscii(bytes.subarray(-1)) || !/[^\0-\x7f]/.test(text) ? undefined : text;
      }
      return text;
    } catch {
      decoder = open();
      return undefined;
    }
  };
}

/** Decodes a .dbf file's texts. Where nothing states the encoding, it is UTF-8 or, with a warning, windows-1252. */
export function createTextReader(
  file: string,
  { given, cpg, languageDriver }: StatedEncoding,
  warnings: string[],
): (bytes: Uint8Array) => string {
  const stated = given ?? (cpg?.trim() || undefined) ?? LANGUAGE_DRIVERS[languageDriver];
  const utf8 = decoderFor(file, "utf-8");
  let fallback: ReturnType<typeof decoderFor> | undefined;
  let hasWarned = stated !== undefined;
  return (bytes) => {
    if (isAscii(bytes)) return String.fromCharCode(...bytes);
    // One setting serves all the files of a run, and text in a code page is hardly ever valid UTF-8.
    const plain = given !== undefined || stated === undefined ? utf8(bytes) : undefined;
    if (plain !== undefined) return plain;
    fallback ??= decoderFor(file, stated ?? "windows-1252");
    const text = fallback(bytes);
    if (text === undefined) {
      throw new InputError("wrong-encoding", `${file}: the text is not ${stated}, as is stated.`, {
        remedy: "Set `encoding` to the file's own, such as windows-1252.",
      });
    }
    if (!hasWarned) {
      warnings.push(
        `${file} states no encoding and was read as windows-1252, which gives ${quote(text.trim())}. If that is wrong, set \`encoding\`.`,
      );
    }
    hasWarned = true;
    return text;
  };
}
