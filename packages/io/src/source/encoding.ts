import { InputError } from "@graph-matern/core";
import { badInput, quote } from "../messages.js";
import { bytesOf, concatenated, startsWith, utf8Of } from "./bytes.js";
import { type Decoder, westernLetter } from "./decoders.js";
import type { Source } from "./source.js";

const MARKS = [
  ["\xff\xfe\0\0", "utf-32le"],
  ["\0\0\xfe\xff", "utf-32be"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
] as const;

const CHUNK = 1 << 22;

/** Without a mark, UTF-16 shows in the zero that goes with every digit and separator. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const head = bytes.subarray(0, 2000);
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) <= head.length / 4 || Math.min(even, odd) > head.length / 20) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

const strictDecoder = new TextDecoder("utf-8", { fatal: true });

const continuesLetter = (byte: number): boolean => byte >> 6 === 2;

/** In pieces that end between letters, since a string cannot hold a large file. */
function isUtf8(bytes: Uint8Array): boolean {
  try {
    for (let start = 0; start < bytes.length; ) {
      let end = start + CHUNK;
      while (continuesLetter(bytes[end])) end++;
      strictDecoder.decode(bytes.subarray(start, end));
      start = end;
    }
    return true;
  } catch {
    return false;
  }
}

const lineAt = (bytes: Uint8Array, at: number): number =>
  bytes.subarray(0, at).reduce((count, byte) => count + Number(byte === 10), 1);

async function requireDecoder({ codecs }: Source, encoding: string): Promise<Decoder> {
  const decoder = await codecs.decoderFor(encoding);
  if (decoder) return decoder;
  throw new InputError("invalid-argument", `There is no encoding named ${quote(encoding)}.`, {
    remedy: "Set `encoding` to a name such as utf-8, windows-1252, windows-1251, gbk or shift_jis.",
  });
}

async function transcode(source: Source, encoding: string): Promise<Uint8Array> {
  const { file, bytes } = source;
  const decoder = await requireDecoder(source, encoding);
  const parts: Uint8Array[] = [];
  function add(text: string): void {
    const bad = text.indexOf("\ufffd");
    parts.push(bytesOf(bad < 0 ? text : text.slice(0, bad)));
    if (bad < 0) return;
    const good = concatenated(parts);
    const remedy = "Set `encoding` to the file's own, or save the file as UTF-8.";
    throw badInput(
      "wrong-encoding",
      `${file}, line ${lineAt(good, good.length)}`,
      `the text is not ${encoding}`,
      remedy,
    );
  }
  for (let at = 0; at < bytes.length; at += CHUNK) add(decoder.write(bytes.subarray(at, at + CHUNK)));
  add(decoder.end() ?? "");
  return concatenated(parts);
}

/** The cell around an offset, or a part of it. */
function cellAround(bytes: Uint8Array, at: number): string {
  const border = /[,;\t\r\n"]/;
  const before = utf8Of(bytes, Math.max(0, at - 30), at)
    .split(border)
    .at(-1);
  return before + utf8Of(bytes, at, at + 30).split(border)[0];
}

/** Letter by letter, because files that were joined or edited on two systems mix their encodings. */
function guessWestern({ file, bytes }: Source, warnings: string[]): Uint8Array {
  const letters = Array.from({ length: 256 }, (_, byte) => bytesOf(westernLetter(byte)));
  const out = new Uint8Array(bytes.reduce((size, byte) => size + letters[byte].length, 0));
  let size = 0;
  let first = -1;
  for (let at = 0; at < bytes.length; ) {
    let end = at + 1;
    while (bytes[at] > 127 && bytes[end] > 127) end++;
    const isValid = bytes[at] < 128 || (continuesLetter(bytes[at + 1]) && isUtf8(bytes.subarray(at, end)));
    if (!isValid && first < 0) first = size;
    for (; at < end; at++) {
      if (isValid) out[size++] = bytes[at];
      else for (const byte of letters[bytes[at]]) out[size++] = byte;
    }
  }
  const text = out.subarray(0, size);
  warnings.push(
    `${file} is not UTF-8 and was read as windows-1252, which gives ${quote(cellAround(text, first))} on line ${lineAt(text, first)}. If that is wrong, set \`encoding\`.`,
  );
  return text;
}

function refuseBinary({ file, bytes }: Source): void {
  const head = bytes.subarray(0, 2000);
  const controls = head.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controls <= 4 + head.length / 25) return;
  const remedy = "Save it as CSV, xlsx, JSON or Parquet.";
  throw badInput("unknown-format", file, "this is neither text nor a format that can be read", remedy);
}

async function utf8Bytes(source: Source, given: string | undefined, warnings: string[]): Promise<Uint8Array> {
  const { bytes } = source;
  const marked = startsWith(bytes, "\xef\xbb\xbf");
  const wide = MARKS.find(([mark]) => startsWith(bytes, mark))?.[1] ?? unmarkedUtf16(bytes);
  if (wide) return transcode(source, wide);
  const body = marked ? { ...source, bytes: bytes.subarray(3) } : source;
  // Text in a code page is hardly ever valid UTF-8, so one setting can serve files of both kinds.
  if (given && !isUtf8(body.bytes)) return transcode(body, marked ? "utf-8" : given);
  if (given) await requireDecoder(source, given);
  refuseBinary(body);
  return isUtf8(body.bytes) ? body.bytes : guessWestern(body, warnings);
}

/** The same source in UTF-8, without a byte-order mark. */
export async function asUtf8(
  source: Source,
  encoding: string | undefined,
  warnings: string[],
): Promise<Source> {
  return { ...source, bytes: await utf8Bytes(source, encoding, warnings) };
}
