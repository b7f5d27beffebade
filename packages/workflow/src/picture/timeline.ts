import { formatTime } from "@graph-matern/io/portable";
import type { Dataset } from "@graph-matern/models";
import type { Layout, Timeline } from "@graph-matern/report";
import { rounded } from "../flags/words.js";
import type { Input } from "../input/input.js";
import { rangeOf } from "./layout.js";

type Times = NonNullable<Dataset["time"]>;

/** A time that can be mapped, with the rows at it or nearest to it. */
export interface TimeStep {
  readonly time: number;
  /** As `map --at` takes it. */
  readonly at: string;
  readonly label: string;
  readonly rows: readonly number[];
}

/** A year of days still has a step for each. More distinct times than this are gathered in windows. */
const MOST_STEPS = 400;
const WINDOWS = 30;
/** With fewer rows at a time than this on average, the sites move, and a single time has no map. */
const LEAST_ROWS = 3;

function groupRows<Key>(count: number, keyOf: (row: number) => Key): Map<Key, number[]> {
  const groups = new Map<Key, number[]>();
  for (let row = 0; row < count; row++) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

export function timeSteps({ name, values, isDate }: Times): TimeStep[] {
  const exact = groupRows(values.length, (row) => values[row]);
  const isExact = exact.size <= WINDOWS || exact.size <= Math.min(MOST_STEPS, values.length / LEAST_ROWS);
  const [first, last] = rangeOf(values);
  const width = (last - first) / (WINDOWS - 1);
  const unit = 10 ** Math.floor(Math.log10(width));
  const middleOf = (row: number): number => {
    const middle = first + width * Math.round((values[row] - first) / width);
    return Number((unit * Math.round(middle / unit)).toPrecision(15));
  };
  const steps = [...(isExact ? exact : groupRows(values.length, middleOf))].map(([time, rows]) => {
    const at = formatTime(time, isDate);
    return { time, at, rows, label: `${isExact ? "" : "around "}${isDate ? at : `${name} ${at}`}` };
  });
  return steps.sort((a, b) => a.time - b.time);
}

/** `count` of the items, evenly spaced, with the first and the last. */
export function spaced<T>(items: readonly T[], count: number): T[] {
  const step = (items.length - 1) / (count - 1);
  return items.length <= count
    ? [...items]
    : Array.from({ length: count }, (_, k) => items[Math.round(k * step)]);
}

const SERIES = 4;

/** A few sites with long series, from the lowest mean prediction to the highest. None if no site is revisited. */
export function seriesSites(
  { dataset: { sites, rowCount }, ids }: Input,
  layout: Layout | undefined,
  prediction: Float64Array,
): Timeline["sites"] {
  const keyOf = (row: number): string | number =>
    "values" in sites
      ? sites.values.subarray(row * sites.dimension, (row + 1) * sites.dimension).join()
      : (sites.nodeOfRow?.[row] ?? row);
  const all = [...groupRows(rowCount, keyOf).values()];
  const longest = all.reduce((most, { length }) => Math.max(most, length), 0);
  const long = all
    .filter(({ length }) => length >= Math.max(LEAST_ROWS, longest / 2))
    .map((rows) => ({ rows, mean: rows.reduce((sum, row) => sum + prediction[row], 0) / rows.length }))
    .sort((a, b) => a.mean - b.mean);
  return spaced(long, SERIES).map(({ rows }) => {
    const [row] = rows;
    if (rows.every((other) => ids[other] === ids[row])) return { name: `Site ${ids[row]}`, rows };
    const place =
      layout?.y && layout.kind !== "spectral"
        ? ` (${rounded(layout.x[row])}, ${rounded(layout.y[row])})`
        : "";
    return { name: `The site of row ${ids[row]}${place}`, rows };
  });
}
