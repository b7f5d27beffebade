import { InputError, requireLength } from "@graph-matern/core";
import type {
  DataSummary,
  Datum,
  Likelihood,
  PointwiseLikelihood,
  ResponseData,
  SideColumn,
} from "./likelihood.js";

/** A row that the likelihood cannot take. */
export class ObservationError extends InputError {
  /** Counted from 0. */
  readonly row: number;
  readonly column: "values" | "censored" | SideColumn;
  /** The message without the row, for callers that name rows in their own way. */
  readonly reason: string;

  constructor(row: number, column: "values" | "censored" | SideColumn, reason: string, remedy: string) {
    super("invalid-observation", `At index ${row}, ${reason}.`, { remedy });
    this.row = row;
    this.column = column;
    this.reason = reason;
  }
}

export type MutableDatum = { -readonly [Key in keyof Datum]: Datum[Key] };

/** Loads a row into one shared datum. */
export type RowReader = (row: number) => MutableDatum;

const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0;

const SIDE_RULES: Record<SideColumn, { accepts: (value: number) => boolean; wanted: string }> = {
  exposure: { accepts: (value) => value >= 0 && Number.isFinite(value), wanted: "a number from 0 up" },
  trials: { accepts: isCount, wanted: "a whole number from 0 up" },
  noise: { accepts: (value) => value > 0 && Number.isFinite(value), wanted: "a positive number" },
};

export function checkSideColumns(likelihood: Likelihood, data: ResponseData): void {
  for (const column of ["exposure", "trials", "noise"] as const) {
    const entries = data[column];
    if (!entries) continue;
    if (likelihood.uses && !likelihood.uses.includes(column)) {
      throw new InputError(
        "unused-column",
        `The ${likelihood.name} likelihood has no use for ${column} per row.`,
        {
          remedy: "Leave that column out, or choose another likelihood.",
        },
      );
    }
    requireLength(column, entries, data.values.length);
    const { accepts, wanted } = SIDE_RULES[column];
    for (let row = 0; row < entries.length; row++) {
      const missing = Number.isNaN(entries[row]);
      if (missing ? Number.isNaN(data.values[row]) : accepts(entries[row])) continue;
      const reason = `the ${column} entry is ${missing ? "missing" : entries[row]} where ${wanted} is needed`;
      throw new ObservationError(row, column, reason, "Correct the entry, or blank it and the row's value.");
    }
  }
}

export function checkValues(
  likelihood: PointwiseLikelihood,
  rows: Int32Array,
  read: RowReader,
  censored?: Float64Array,
): void {
  const fault = (datum: Datum, side = 0): string | undefined => {
    const { value } = datum;
    if (!Number.isFinite(value)) return `the value ${value} is not finite`;
    if (likelihood.response === "count" && !isCount(value)) {
      return `the ${likelihood.name} likelihood needs a whole number from 0 up, not ${value}`;
    }
    if (likelihood.response === "binary" && value !== 0 && value !== 1) {
      return `the ${likelihood.name} likelihood needs a label of 0 or 1, not ${value}`;
    }
    const isBounded = likelihood.response === "nonnegative" || likelihood.response === "count";
    if (isBounded && value < 0)
      return `the ${likelihood.name} likelihood needs a number from 0 up, not ${value}`;
    if (isBounded && value === 0 && side > 0) return "the value is said to lie under 0, where none can";
    return likelihood.validate?.(datum);
  };
  for (const row of rows) {
    const reason = fault(read(row), censored?.[row]);
    if (reason)
      throw new ObservationError(row, "values", reason, "Correct the row, or choose another likelihood.");
  }
}

export function rowsWithValues(values: Float64Array): Int32Array {
  const rows = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) rows[count++] = row;
  return rows.slice(0, count);
}

export function rowReader({ values, exposure, trials, noise }: ResponseData): RowReader {
  const datum = { value: Number.NaN, exposure: 1, trials: 1, noise: Number.NaN };
  const known = noise?.some(Number.isNaN) ? noise.filter((entry) => entry > 0).sort() : undefined;
  const medianNoise = known?.[known.length >> 1] ?? Number.NaN;
  return (row) => {
    datum.value = values[row];
    if (exposure) datum.exposure = Number.isNaN(exposure[row]) ? 1 : exposure[row];
    if (trials) datum.trials = Number.isNaN(trials[row]) ? 1 : trials[row];
    if (noise) datum.noise = Number.isNaN(noise[row]) ? medianNoise : noise[row];
    return datum;
  };
}

/** A predictor for each of the rows that is near its mode, or nothing where zero serves as well. */
export function guessPredictor(
  { link, response }: PointwiseLikelihood,
  rows: Int32Array,
  read: RowReader,
): Float64Array | undefined {
  if (!link && response !== "real") return undefined;
  const guess = new Float64Array(rows.length);
  if (link !== "log") {
    for (let i = 0; i < rows.length; i++) guess[i] = link ? link(read(rows[i]).value) : read(rows[i]).value;
    return guess;
  }
  let total = 0;
  let exposure = 0;
  for (const row of rows) {
    total += read(row).value;
    exposure += read(row).exposure;
  }
  if (!(total > 0)) return undefined;
  // Halfway to the overall rate, which keeps zeros finite.
  for (let i = 0; i < rows.length; i++) {
    const datum = read(rows[i]);
    guess[i] = Math.log((datum.value / (datum.exposure || 1) + total / exposure) / 2);
  }
  return guess;
}

export function summarize(
  data: ResponseData,
  rows: Int32Array,
  link = (value: number) => value,
): DataSummary {
  // Welford's recurrence, which gives exactly zero for constant data.
  let mean = 0;
  let squares = 0;
  for (let i = 0; i < rows.length; i++) {
    const value = link(data.values[rows[i]]);
    const gap = value - mean;
    mean += gap / (i + 1);
    squares += gap * (value - mean);
  }
  return {
    spread: squares > 0 ? Math.sqrt(squares / (rows.length - 1)) : Math.abs(mean) || 1,
    hasKnownNoise: data.noise !== undefined,
  };
}
