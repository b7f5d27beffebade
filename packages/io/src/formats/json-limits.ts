import { formatCount, LIMITS, requireWithin, tooLarge } from "../limits.js";

const [LINE_FEED, QUOTE, COMMA, BACKSLASH] = [10, 34, 44, 92];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];

/** The offset of a string's closing quote. One that is left open ends with its line. */
function stringEnd(bytes: Uint8Array, start: number): number {
  let at = start + 1;
  while (at < bytes.length && bytes[at] !== QUOTE && bytes[at] !== LINE_FEED)
    at += bytes[at] === BACKSLASH ? 2 : 1;
  return at;
}

/** Counts what parsing would build, without building it. Faults of syntax are left to the parser. */
export function requireJsonWithinLimits(file: string, bytes: Uint8Array, mostRows: number): void {
  requireWithin(file, bytes.length, LIMITS.documentBytes, "bytes of JSON");
  // The items so far of each open list or object. Level 0 counts the values of a sequence.
  const items = new Int32Array(LIMITS.nesting + 1);
  let depth = 0;
  let commas = 0;
  let containers = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) at = stringEnd(bytes, at);
    else if (byte === COMMA) {
      commas++;
      items[depth]++;
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      if (depth === 0) items[0]++;
      if (++depth > LIMITS.nesting) {
        throw tooLarge(
          file,
          `is nested more deeply than the limit of ${LIMITS.nesting} levels`,
          "Save the table as a flat list of records.",
        );
      }
      containers++;
      items[depth] = 1;
    } else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && depth > 0) depth--;
    if (items[depth] > mostRows)
      throw tooLarge(file, `has more rows than the limit of ${formatCount(mostRows)}`);
  }
  requireWithin(file, containers, LIMITS.containers, "lists and objects");
  requireWithin(file, commas, LIMITS.documentCells, "cells or more");
}
