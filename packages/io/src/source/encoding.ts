import { isUtf8 } from "node:buffer";
import { InputError } from "@graph-matern/core";
import { badInput, quote } from "../messages.js";
import { type Source, startsWith } from "./bytes.js";

const MARKS = [
  ["\xff\xfe\0\0", "utf-32le"],
  ["\0\0\xfe\xff", "utf-32be"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
] as const;

const CHUNK = 1 << 22;

const loadDecoders = async () => (await import("iconv-lite")).default;

/** Without a mark, UTF-16 shows in the zero that goes with every digit and separator. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 2000);
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) <= head.length / 4 || Math.min(even, odd) > head.length / 20) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

async function transcode({ file, bytes }: Source, encoding: string): Promise<Buffer> {
  const decoders = await loadDecoders();
  if (!decoders.encodingExists(encoding)) {
    throw new InputError("invalid-argument", `There is no encoding named ${quote(encoding)}.`, {
      remedy: "Set `encoding` to a name such as utf-8, windows-1252, windows-1251, gbk or shift_jis.",
    });
  }
  const decoder = decoders.getDecoder(encoding);
  const parts: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += CHUNK) {
    parts.push(Buffer.from(decoder.write(bytes.subarray(at, at + CHUNK))));
  }
  const text = Buffer.concat([...parts, Buffer.from(decoder.end() ?? "")]);
  const bad = text.indexOf("\ufffd");
  if (bad < 0) return text;
  const remedy = "Set `encoding` to the file's own, or save the file as UTF-8.";
  throw badInput(
    "wrong-encoding",
    `${file}, line ${lineAt(text, bad)}`,
    `the text is not ${encoding}`,
    remedy,
  );
}

const lineAt = (bytes: Buffer, at: number): number =>
  bytes.subarray(0, at).reduce((count, byte) => count + Number(byte === 10), 1);

/** Letter by letter, because files that were joined or edited on two systems mix their encodings. */
async function guessWestern({ file, bytes }: Source, warnings: string[]): Promise<Buffer> {
  const decoders = await loadDecoders();
  const letters = Array.from({ length: 256 }, (_, byte) =>
    Buffer.from(decoders.decode(Buffer.of(byte), "windows-1252")),
  );
  const out = Buffer.allocUnsafe(bytes.reduce((size, byte) => size + letters[byte].length, 0));
  let [size, first] = [0, -1];
  for (let at = 0; at < bytes.length; ) {
    let end = at + 1;
    while (bytes[at] > 127 && bytes[end] > 127) end++;
    const isValid = bytes[at] < 128 || (end > at + 1 && isUtf8(bytes.subarray(at, end)));
    if (!isValid && first < 0) first = size;
    for (; at < end; at++) {
      if (isValid) out[size++] = bytes[at];
      else size += letters[bytes[at]].copy(out, size);
    }
  }
  const before = out
    .toString("utf8", Math.max(0, first - 30), first)
    .split(/[,;\t\r\n"]/)
    .at(-1);
  const [after] = out.toString("utf8", first, Math.min(size, first + 30)).split(/[,;\t\r\n"]/);
  warnings.push(
    `${file} is not UTF-8 and was read as windows-1252, which gives ${quote(before + after)} on line ${lineAt(out, first)}. If that is wrong, set \`encoding\`.`,
  );
  return out.subarray(0, size);
}

function refuseBinary({ file, bytes }: Source): void {
  const head = bytes.subarray(0, 2000);
  const controls = head.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controls <= 4 + head.length / 25) return;
  const remedy = "Save it as CSV, xlsx, JSON or Parquet.";
  throw badInput("unknown-format", file, "this is neither text nor a format that can be read", remedy);
}

async function utf8Bytes(source: Source, given: string | undefined, warnings: string[]): Promise<Buffer> {
  const { bytes } = source;
  const marked = startsWith(bytes, "\xef\xbb\xbf");
  const wide = MARKS.find(([mark]) => startsWith(bytes, mark))?.[1] ?? unmarkedUtf16(bytes);
  if (wide) return transcode(source, wide);
  const body = marked ? { ...source, bytes: bytes.subarray(3) } : source;
  // Text in a code page is hardly ever valid UTF-8, so one setting can serve files of both kinds.
  if (given && !isUtf8(body.bytes)) return transcode(body, marked ? "utf-8" : given);
  if (given) await transcode({ ...source, bytes: Buffer.alloc(0) }, given);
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
