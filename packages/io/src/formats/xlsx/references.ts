/** Rows and columns from 1, with both ends. */
export interface Range {
  readonly name: string;
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

const LETTERS = 26;
const BEFORE_A = 64;

/** From 1, for a reference such as "AB12". */
export function columnNumber(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) > BEFORE_A; at++)
    number = LETTERS * number + (reference.charCodeAt(at) % 32);
  return number;
}

export const columnLetters = (number: number): string =>
  number === 0
    ? ""
    : columnLetters(Math.floor((number - 1) / LETTERS)) +
      String.fromCharCode(BEFORE_A + 1 + ((number - 1) % LETTERS));

export function rangeOf(name: string): Range {
  const [first, last = first] = name.replaceAll("$", "").split(":");
  const rowOf = (reference: string): number => Number(reference.replace(/^\D+/, ""));
  return {
    name,
    top: rowOf(first),
    bottom: rowOf(last),
    left: columnNumber(first),
    right: columnNumber(last),
  };
}
