/** The half-width of a central 95% interval, in standard deviations of a normal distribution. */
export const NORMAL_95 = 1.959964;

const withMinus = (text: string): string => text.replace(/-/g, "−");

export const formatCount = (count: number): string =>
  String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");

export const countOf = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

const grouped = (value: number): string =>
  String(value).replace(/^-?\d{5,}/, (whole) => formatCount(Number(whole)));

export function formatNumber(value: number | undefined, digits = 3): string {
  if (value === undefined) return "";
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : withMinus(`${value < 0 ? "-" : ""}∞`);
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e10)) {
    return withMinus(Number(value.toPrecision(digits)).toExponential().replace("+", ""));
  }
  return withMinus(size >= 10 ** digits ? formatCount(value) : grouped(Number(value.toPrecision(digits))));
}

export const formatPercent = (share: number): string => `${Number((100 * share).toFixed(1))}%`;

export const shorten = (text: string, most = 40): string => {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
};

export function countKnown(values: ArrayLike<number>): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) count++;
  return count;
}

/** The least and greatest finite value; [∞, −∞] if there is none. */
export function extent(...arrays: readonly ArrayLike<number>[]): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (let k = 0; k < values.length; k++) {
      if (values[k] < low && values[k] > -Infinity) low = values[k];
      if (values[k] > high && values[k] < Infinity) high = values[k];
    }
  }
  return [low, high];
}

/** A range of some width, with a margin of `share` of it on each side. */
export function padded([low, high]: readonly number[], share: number): [number, number] {
  if (!(low <= high)) return [0, 1];
  const flat = high - low <= 1e-9 * Math.abs(high);
  const margin = flat ? Math.abs(high) / 20 || 1 : share * (high - low);
  return [low - margin, high + margin];
}

const SAMPLE = 10_000;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Finite values in order: all, or of many, a sample whose steps cannot fall in with the rows of a grid. */
export function sortedSample(values: Float64Array): Float64Array {
  const sample =
    values.length <= SAMPLE
      ? values
      : new Float64Array(SAMPLE).map((_, k) => values[Math.floor(((k * GOLDEN) % 1) * values.length)]);
  const finite = sample.filter(Number.isFinite);
  return (finite.length < 100 && sample !== values ? values.filter(Number.isFinite) : finite).sort();
}

export const quantile = (sorted: Float64Array, share: number): number =>
  sorted[Math.round(share * (sorted.length - 1))] ?? Number.NaN;
