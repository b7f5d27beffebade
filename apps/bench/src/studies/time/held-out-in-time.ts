import { join } from "node:path";
import { readTable, type Table } from "@graph-matern/io";
import { ARGO } from "../../runner/data.js";
import { mean } from "../../runner/statistics.js";
import type { ExternalData, Study, StudyContext } from "../../runner/study.js";
import { describeFit, TIMING_NOTE, type TimedFit, timeFit } from "../../runner/timed-fit.js";
import { pick, readForecast, rowsLabelled, rowsWhere, scoreForecast } from "../accuracy/held-out.js";

const OZONE: ExternalData = {
  folder: "new-york-ozone",
  files: ["ozone.csv"],
  source:
    "It is the data frame nysptime of the R package bmstdr (Bakar and Sahu), with the columns x, y, day, maxtemp, wind, rh, ozone and split (train or test).",
};

const QUICK_OZONE_DAYS = 8;
const QUICK_ARGO_STRIDE = 101;

interface Protocol {
  readonly target: string;
  readonly columns: readonly string[];
  readonly flags: string;
  readonly rows: readonly number[];
}

interface Outcome {
  readonly fit: TimedFit;
  readonly predictions: Table;
  readonly tested: number[];
  readonly truth: number[];
}

/** Fits the table's training rows, and finds the test rows that have a value. */
async function holdOut(
  table: Table,
  { target, columns, flags, rows }: Protocol,
  context: StudyContext,
): Promise<Outcome> {
  const train = new Set(rowsLabelled(table, "split", "train"));
  const values = table.numbers(target);
  const seen = values.map((value, row) => (train.has(row) ? value : Number.NaN));
  const written = [
    ...columns.map((name) => ({ name, values: pick(table.numbers(name), rows) })),
    { name: target, values: pick(seen, rows) },
  ];
  const tested = rowsWhere(rows.length, (at) => !train.has(rows[at]) && !Number.isNaN(values[rows[at]]));
  return {
    ...(await timeFit(written, `--target ${target} ${flags}`, context)),
    tested,
    truth: pick(values, pick(rows, tested)),
  };
}

/** By the fit's own intervals, which are not symmetric on a transformed scale. */
export function intervalCoverage(
  predictions: Table,
  tested: readonly number[],
  truth: readonly number[],
): number {
  const [lower, upper] = ["lower", "upper"].map((name) => pick(predictions.numbers(name), tested));
  return mean(truth.map((value, i) => Number(lower[i] <= value && value <= upper[i])));
}

export const ozone: Study = {
  name: "ozone",
  title: "Default settings on daily ozone in New York",
  async run(context) {
    const table = await readTable(join(context.dataFolder(OZONE), "ozone.csv"));
    const day = table.numbers("day");
    const flags = "--coords x,y --time day --covariates maxtemp,wind,rh";
    const rows = rowsWhere(table.rowCount, (row) => !context.quick || day[row] <= QUICK_OZONE_DAYS);
    const columns = ["x", "y", "day", "maxtemp", "wind", "rh"];
    const { fit, predictions, tested, truth } = await holdOut(
      table,
      { target: "ozone", columns, flags, rows },
      context,
    );
    const { rmse } = scoreForecast(truth, readForecast(predictions, tested));
    const coverage = intervalCoverage(predictions, tested, truth);
    return {
      data: { rmse, coverage, fit },
      notes: [
        `Flags: ${flags}. Whole stations are held out, as in the vignette of bmstdr, whose best model, spTimer on the square root, has an RMSE of 6.36 ppb.`,
        TIMING_NOTE,
        describeFit(fit),
      ],
      tables: [
        {
          title: `Scores on ${tested.length} station-days`,
          columns: ["RMSE in ppb", "95% coverage", "seconds"],
          rows: [[rmse, coverage, fit.seconds]],
        },
      ],
    };
  },
};

export const argo: Study = {
  name: "argo",
  title: "Default settings on drifting floats, in space and time",
  async run(context) {
    const table = await readTable(join(context.dataFolder(ARGO), "temperatures.csv"));
    const flags = "--lonlat lon,lat --time day";
    const rows = rowsWhere(table.rowCount, (row) => !context.quick || row % QUICK_ARGO_STRIDE === 0);
    const { fit, predictions, tested, truth } = await holdOut(
      table,
      { target: "temp100", columns: ["lon", "lat", "day"], flags, rows },
      context,
    );
    const { rmse, crps } = scoreForecast(truth, readForecast(predictions, tested));
    const coverage = intervalCoverage(predictions, tested, truth);
    return {
      data: { rmse, crps, coverage, fit },
      notes: [
        `Flags: ${flags}. On the same split, GpGp 0.5.1 has an RMSE of 0.906 and a CRPS of 0.461 in space and time.`,
        TIMING_NOTE,
        describeFit(fit),
      ],
      tables: [
        {
          title: `Scores on ${tested.length} profiles, in °C at 100 m`,
          columns: ["RMSE", "CRPS", "95% coverage", "seconds", "GB"],
          rows: [[rmse, crps, coverage, fit.seconds, fit.gigabytes]],
        },
      ],
    };
  },
};
