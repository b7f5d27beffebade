import type { Progress } from "@graph-matern/core";

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? one : many}`;

/** Three significant digits, but every digit before the point. */
export function rounded(value: number): string {
  const size = Math.abs(value);
  if (size >= 1000 && size < 1e9) return value.toFixed(0);
  const near = Number(value.toPrecision(3));
  return size >= 1e9 || (size < 1e-4 && size > 0) ? near.toExponential() : String(near);
}

/** Larger totals are given as a share. */
const MOST_COUNTED = 200;

/** What is being done, and how far that has come. */
export function describeProgress({ stage: words, completed, total }: Progress): string {
  const stage = words.charAt(0).toUpperCase() + words.slice(1);
  if (!total) return completed > 0 ? `${stage}, step ${completed}` : stage;
  return `${stage}, ${total > MOST_COUNTED ? `${Math.floor((100 * completed) / total)}%` : `${completed} of ${total}`}`;
}
