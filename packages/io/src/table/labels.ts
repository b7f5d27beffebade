import { quote } from "../messages.js";
import { isMissingLabel, isMissingNumber, isNumber, isQuantity, limitOf } from "../text/numbers.js";
import { type Columns, columnPlace, warn } from "./columns.js";

export interface Labels {
  /** Indices into `labels`; NaN is missing. */
  readonly values: Float64Array;
  readonly labels: string[];
}

const PLAIN_NUMBER = /^[+-]?(0|[1-9]\d{0,14})(\.\d+)?$/;

/** Numbers sort by value, and text by code unit, so that the order is the same in every locale. */
export function readLabels({ grid }: Columns, column: number): Labels {
  const codes = new Map<string, number>();
  const values = new Float64Array(grid.rowCount);
  grid.forEachText(column, (text, row) => {
    if (!codes.has(text)) codes.set(text, codes.size);
    values[row] = codes.get(text) as number;
  });
  const texts = [...codes.keys()];
  const numeric = texts.every((text) => isMissingLabel(text) || PLAIN_NUMBER.test(text));
  // pandas writes 1.0 for 1 in a column with gaps.
  const names = texts.map((text) => (isMissingLabel(text) ? "" : numeric ? String(Number(text)) : text));
  const labels = [...new Set(names)].filter((name) => name !== "");
  labels.sort(numeric ? (a, b) => Number(a) - Number(b) : undefined);
  const ranks = new Map(labels.map((label, rank) => [label, rank]));
  const rankOfCode = names.map((name) => ranks.get(name) ?? Number.NaN);
  return { values: values.map((code) => rankOfCode[code]), labels };
}

/** Whether a column with text in it was meant to hold numbers. Limits alone, as in "<5" and "≥5", name classes. */
export function looksNumeric(labels: readonly string[]): boolean {
  const present = labels.filter((label) => !isMissingNumber(label));
  const limits = present.filter(limitOf);
  const numbers = present.filter((label) => !limitOf(label) && (isNumber(label) || isQuantity(label)));
  const isOneSided = new Set(limits.map((label) => limitOf(label)?.side)).size === 1;
  if (numbers.length === 0 && limits.length > 0) return isOneSided && limits.length === present.length;
  return 2 * (numbers.length + limits.length) >= present.length;
}

export function warnAboutLabels(columns: Columns, column: number, labels: readonly string[]): void {
  const where = columnPlace(columns, column);
  const seen = new Map<string, string>();
  for (const label of labels) {
    const key = label
      .normalize("NFKC")
      .toLowerCase()
      .replace(/\s|\.$/g, "");
    const twin = seen.get(key);
    if (twin !== undefined) {
      warn(
        columns,
        `${where}: ${quote(twin)} and ${quote(label)} count as two labels. If they are one, spell them alike.`,
      );
      break;
    }
    seen.set(key, label);
  }
  const gap = labels.find((label) => /^([?.-]|--|-9{3,}|#[A-Z/0]+[!?]|missing)$/i.test(label));
  if (gap)
    warn(columns, `${where}: ${quote(gap)} counts as a label. If it means unknown, leave those cells empty.`);
}
