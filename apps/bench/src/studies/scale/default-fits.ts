import { join } from "node:path";
import type { Random } from "@graph-matern/core";
import { checkpoint, createRandom } from "@graph-matern/core";
import { cubePoints } from "@graph-matern/datasets";
import type { OutputColumn } from "@graph-matern/io";
import { readTable } from "@graph-matern/io";
import { rootMeanSquaredError } from "@graph-matern/likelihoods";
import { ARGO, STATIONS } from "../../runner/data.js";
import type { ExternalData, Study, StudyContext, StudyResult } from "../../runner/study.js";
import type { TimedFit } from "../../runner/timed-fit.js";
import { describeFit, TIMING_NOTE, timeFit } from "../../runner/timed-fit.js";
import { MEUSE } from "../accuracy/data.js";
import { blank, pick, rowsWhere } from "../accuracy/held-out.js";
import { maternField } from "./field.js";
import { cholmodUnit } from "./unit.js";

/** A table to fit with default settings, and the values that its blank rows hide. */
interface Job {
  readonly name: string;
  /** All but the target. */
  readonly columns: readonly OutputColumn[];
  readonly flags: string;
  readonly values: Float64Array;
  readonly tested: readonly number[];
}

const NOISE = 0.1;
const COSINES = 100;
/** The quick form keeps this many rows of each table. */
const QUICK_ROWS = 150;

const everyTenth = (count: number): number[] => rowsWhere(count, (row) => row % 10 === 0);

function axes(coordinates: Float64Array, names: readonly string[]): OutputColumn[] {
  return names.map((name, offset) => ({ name, values: coordinates, offset, stride: names.length }));
}

function inPlane(size: number, seed: number, likelihood: "gaussian" | "poisson"): Job {
  const coordinates = cubePoints(size, 2, { seed });
  const random = createRandom(seed, 2);
  const values = maternField(coordinates, 1, seed).map((value) =>
    likelihood === "gaussian" ? value + NOISE * random.normal() : poissonCount(Math.exp(value), random),
  );
  return {
    name: `${likelihood === "gaussian" ? "numbers" : "Poisson counts"} in the plane`,
    columns: axes(coordinates, ["x", "y"]),
    flags: `--coords x,y${likelihood === "gaussian" ? "" : " --likelihood poisson"}`,
    values,
    tested: everyTenth(size),
  };
}

/** The number of arrivals of a process of unit rate before the time `mean`. */
function poissonCount(mean: number, random: Random): number {
  let count = -1;
  for (let time = 0; time <= mean; count++) time -= Math.log(1 - random.uniform());
  return count;
}

/** Cosines whose frequencies are 6 times Student's t with 3 degrees of freedom on each axis. */
function inCube(size: number, seed: number): Job {
  const coordinates = cubePoints(size, 3, { seed });
  const random = createRandom(seed, 3);
  const frequency = (): number =>
    (6 * random.normal() * Math.sqrt(3)) / Math.hypot(random.normal(), random.normal(), random.normal());
  const values = new Float64Array(size).map(() => NOISE * random.normal());
  for (let wave = 0; wave < COSINES; wave++) {
    const [a, b, c] = [frequency(), frequency(), frequency()];
    const phase = 2 * Math.PI * random.uniform();
    for (let i = 0; i < size; i++) {
      const angle = a * coordinates[3 * i] + b * coordinates[3 * i + 1] + c * coordinates[3 * i + 2];
      values[i] += Math.cos(angle + phase) / Math.sqrt(COSINES / 2);
    }
  }
  const columns = axes(coordinates, ["x", "y", "z"]);
  return { name: "numbers in the cube", columns, flags: "--coords x,y,z", values, tested: everyTenth(size) };
}

interface RealTable extends ExternalData {
  readonly name: string;
  readonly target: string;
  readonly flag: "coords" | "lonlat";
}

const REAL_TABLES: readonly RealTable[] = [
  { ...MEUSE, name: "meuse", target: "zinc", flag: "coords" },
  { ...STATIONS, name: "stations, January 1981", target: "jan", flag: "lonlat" },
  { ...ARGO, name: "Argo without time", target: "temp100", flag: "lonlat" },
];

async function realJob(data: RealTable, { dataFolder, quick }: StudyContext): Promise<Job> {
  const table = await readTable(join(dataFolder(data), data.files[0]));
  const stride = quick ? Math.ceil(table.rowCount / QUICK_ROWS) : 1;
  const rows = rowsWhere(table.rowCount, (row) => row % stride === 0);
  const column = (name: string): Float64Array => Float64Array.from(pick(table.numbers(name), rows));
  const names = data.flag === "lonlat" ? ["lon", "lat"] : ["x", "y"];
  const split = table.has("split") && !quick ? table.labels("split") : undefined;
  return {
    name: data.name,
    columns: names.map((name) => ({ name, values: column(name) })),
    flags: `--${data.flag} ${names}`,
    values: column(data.target),
    tested: split
      ? rowsWhere(rows.length, (row) => split.labels[split.values[row]] === "test")
      : everyTenth(rows.length),
  };
}

async function measure(
  job: Job,
  context: StudyContext,
): Promise<TimedFit & { name: string; rows: number; rmse: number }> {
  const { name, columns, flags, values, tested } = job;
  checkpoint(context.run, name, 0);
  const target = { name: "value", values: blank(values, tested) };
  const { fit, predictions } = await timeFit([target, ...columns], `${flags} --target value`, context);
  const rmse = rootMeanSquaredError(pick(values, tested), pick(predictions.numbers("prediction"), tested));
  return { ...fit, name, rows: values.length, rmse };
}

async function timeJobs(
  jobs: readonly (() => Job | Promise<Job>)[],
  context: StudyContext,
): Promise<StudyResult> {
  const fits = [];
  for (const job of jobs) fits.push(await measure(await job(), context));
  const { unit, notes } = await cholmodUnit(context);
  return {
    data: { fits, unit },
    notes: [
      `${TIMING_NOTE} One unit is CHOLMOD's analysis and factorization of the plane matrix in the same run: ${unit.toFixed(2)} s. RMSE is against the held-out values, noise included.`,
      ...fits.map((fit) => `${fit.name}: ${describeFit(fit)}`),
      ...notes,
    ],
    tables: [
      {
        title: "Default fits",
        columns: ["data", "rows", "seconds", "units", "GB", "RMSE"],
        rows: fits.map(({ name, rows, seconds, gigabytes, rmse }) => [
          name,
          rows,
          seconds,
          seconds / unit,
          gigabytes,
          rmse,
        ]),
      },
    ],
  };
}

export const defaultFits: Study = {
  name: "default-fits",
  title: "The time of default fits on made-up data, beside one factorization by CHOLMOD",
  sizable: true,
  run(context) {
    const { quick, seed, sizes = quick ? [QUICK_ROWS] : [100_000, 1_000_000] } = context;
    return timeJobs(
      [
        ...sizes.map((size) => () => inPlane(size, seed, "gaussian")),
        () => inPlane(sizes[0], seed, "poisson"),
        () => inCube(Math.ceil(sizes[0] / 2), seed),
      ],
      context,
    );
  },
};

export const defaultFitsOfData: Study = {
  name: "default-fits-real",
  title: "The time of default fits on real data, beside one factorization by CHOLMOD",
  run: (context) =>
    timeJobs(
      REAL_TABLES.map((data) => () => realJob(data, context)),
      context,
    ),
};
