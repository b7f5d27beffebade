import { malformed } from "../messages.js";

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;

/** A double holds every integer of 15 digits. */
const LONG_INTEGER = String.raw`(?<![\d.eE+-])-?\d{16,}(?![\d.eE])`;

/** Marks a long integer on its way through the parser, as a string. Unicode keeps this code point out of all text. */
const INTEGER_MARK = "\ufdd0";

const HAS_LONG_INTEGER = /[:,[\s-]\d{16,}(?![\d.eE])/;
const LOOSE_TOKENS = new RegExp(`${STRING}|(NaN|-?Infinity)|(${LONG_INTEGER})`, "g");

function asString(token: string, word?: string, integer?: string): string {
  if (word) return `"${word}"`;
  return integer && !Number.isSafeInteger(Number(integer)) ? `"${INTEGER_MARK}${integer}"` : token;
}

const restoreInteger = (_: string, value: unknown): unknown =>
  typeof value === "string" && value[0] === INTEGER_MARK && /^.-?\d+$/.test(value)
    ? BigInt(value.slice(1))
    : value;

/** Integers that a double cannot hold become bigints. Python writes NaN and Infinity bare, which JSON does not allow. */
function parseLeniently(text: string): unknown {
  if (HAS_LONG_INTEGER.test(text)) return JSON.parse(text.replace(LOOSE_TOKENS, asString), restoreInteger);
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!/NaN|Infinity/.test(text)) throw error;
    return JSON.parse(text.replace(LOOSE_TOKENS, asString));
  }
}

function lineBreaksIn(text: string, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < Math.min(end, text.length); at++) {
    if (text[at] === "\n" || (text[at] === "\r" && text[at + 1] !== "\n")) count++;
  }
  return count;
}

export function parseJson(file: string, text: string, firstLine = 1): unknown {
  try {
    return parseLeniently(text);
  } catch (error) {
    const { message } = error as Error;
    const offset = /position (\d+)/.exec(message)?.[1];
    const known = offset !== undefined || !text.includes("\n");
    const line = firstLine + lineBreaksIn(text, 0, Number(offset ?? 0));
    const reason = message.replace(/( in JSON)? at position.*/s, "").replace(/\p{Cc}+/gu, " ");
    throw malformed(
      known ? `${file}, line ${line}` : file,
      `this is not valid JSON (${reason})`,
      "JSON has double quotes, no comments and no comma after a last item. Check too that the file is complete.",
    );
  }
}

/** Stands before each value of a JSON text sequence (RFC 7464), whose values may span lines. */
const RECORD_SEPARATOR = "\x1e";

/** The values of a file that holds several, each as its text, with the line on which it starts. */
export interface Sequence {
  readonly texts: string[];
  readonly lines: number[];
}

/** JSON Lines shows in a first line that is a whole value, with more to follow. */
function isJsonLines(text: string): boolean {
  const [, first] = /^\s*([{[][^\r\n]*[}\]])[ \t]*[\r\n]\s*\S/.exec(text) ?? [];
  if (!first) return false;
  try {
    parseLeniently(first);
    return true;
  } catch {
    return false;
  }
}

/** Undefined for a file of one value. It stops at one value more than `most`. */
export function splitSequence(text: string, most: number): Sequence | undefined {
  const isSeparated = text.trimStart().startsWith(RECORD_SEPARATOR);
  if (!isSeparated && !isJsonLines(text)) return undefined;
  const pattern = isSeparated
    ? new RegExp(`[^\\s${RECORD_SEPARATOR}][^${RECORD_SEPARATOR}]*`, "g")
    : /\S[^\r\n]*/g;
  const sequence: Sequence = { texts: [], lines: [] };
  let line = 1;
  let counted = 0;
  for (const { 0: value, index } of text.matchAll(pattern)) {
    line += lineBreaksIn(text, counted, index);
    counted = isSeparated ? index : index + value.length;
    sequence.lines.push(line);
    if (sequence.texts.push(value) > most) break;
  }
  return sequence;
}
