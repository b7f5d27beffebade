export type DecimalMark = "." | ",";

/** What a cell says under each decimal mark. NaN where it is no number under that mark. */
export type Readings = Readonly<Record<DecimalMark, number>>;

/** In a column of labels only these are missing: "None", "Na" and "-" can be classes. */
const MISSING_LABELS = new Set(["", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"]);

/** With the #N/A of German, Spanish, Dutch and Russian spreadsheets, and the dot of SAS and Stata. */
const MISSING_NUMBER = /^(|na|n\/a|n\.a\.|<na>|-?nan|null|none|\\n|\.|#n\/a|#nv|#n\/d|#n\/b|#н\/д)$/i;

export const isMissingLabel = (text: string): boolean => MISSING_LABELS.has(text);
export const isMissingNumber = (text: string): boolean => MISSING_NUMBER.test(text);

// Groups of three digits, or in the Indian way, of two before the last three.
const grammar = (decimal: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?(?:(?:\\d+(?:${decimal}\\d*)?|${decimal}\\d+)(?:e[+-]?\\d+)?|` +
      `(?:[1-9]\\d{0,2}([${group} '’])\\d{3}(?:\\1\\d{3})*|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3})(?:${decimal}\\d*)?)$`,
    "i",
  );
const WITH_POINT = grammar("\\.", ",");
const WITH_COMMA = grammar(",", ".");

const toAscii = (text: string): string =>
  text
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/^[\u2212\u2013]/, "-")
    .replaceAll("\u2009", " ");

export function readingsOf(cell: string): Readings {
  const text = /[^ -~]/.test(cell) ? toAscii(cell) : cell;
  return {
    ".": WITH_POINT.test(text) ? Number(text.replace(/[, '’]/g, "")) : Number.NaN,
    ",": WITH_COMMA.test(text) ? Number(text.replace(/[. '’]/g, "").replace(",", ".")) : Number.NaN,
  };
}

/** The only mark under which a cell is a number, if there is just one. */
export function markShownBy(readings: Readings): DecimalMark | undefined {
  if (Number.isNaN(readings["."]) === Number.isNaN(readings[","])) return undefined;
  return Number.isNaN(readings["."]) ? "," : ".";
}

export function isNumber(text: string): boolean {
  const readings = readingsOf(text);
  return !(Number.isNaN(readings["."]) && Number.isNaN(readings[","]));
}

/** A number with something attached: "$5", "12%", "(3.5)", "3.5-", "<0.01", "4.2 mm". */
export const isQuantity = (text: string): boolean =>
  /^(?:-?\p{Sc} ?-?[\d., ]+|-?[\d., ]+[%\p{Sc}°-]|\([\d.,]+\)|[<>~]? ?-?\d+[.,]\d+ ?\D{0,8})$/u.test(text);

/** 1 where the true value lies under the one given, and −1 where it lies above. */
export type Side = 1 | -1;

export function sideOf(sign: string): Side | undefined {
  if (/^([<＜]=?|=<|[≤≦⩽])$/.test(sign)) return 1;
  return /^([>＞]=?|=>|[≥≧⩾])$/.test(sign) ? -1 : undefined;
}

/** The parts of a cell such as "<0.5", "< 0,5" or "≥100". */
export function limitOf(text: string): { side: Side; number: string } | undefined {
  const [, sign = "", number] = /^([<>=＜＞≤≦⩽≥≧⩾]{1,2})\s*(.+)$/.exec(text) ?? [];
  const side = sideOf(sign);
  return side && isNumber(number) ? { side, number } : undefined;
}
