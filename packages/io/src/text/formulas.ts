const STARTS_A_FORMULA = /^['\s]*[=+\-@]/;
const NEGATIVE_NUMBER = /^-(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Spreadsheets show a cell that begins with an apostrophe as text, and run nothing in it. */
export const protectText = (text: string): string =>
  STARTS_A_FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;

/** Undoes `protectText`, and the ="01001" with which other programs keep leading zeros. */
export function restoreText(text: string): string {
  if (text[0] === "'") return STARTS_A_FORMULA.test(text) ? text.slice(1) : text;
  return text[0] === "=" && /^="\d+"$/.test(text) ? text.slice(2, -1) : text;
}
