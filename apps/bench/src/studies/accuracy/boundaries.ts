import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Registry, RunOptions } from "@graph-matern/core";
import { readTable } from "@graph-matern/io";
import {
  type Dataset,
  decodeFit,
  encodeFit,
  fitDataset,
  predictFrom,
  type SavedFit,
} from "@graph-matern/models";
import { ifInstalled, runR } from "../../peers/scripts.js";
import { mean } from "../../runner/statistics.js";
import type { ExternalData, Study, StudyContext } from "../../runner/study.js";
import { pick, rowsWhere } from "./held-out.js";

const HORSESHOE: ExternalData = {
  folder: "horseshoe",
  files: ["samples.csv", "grid.csv", "outline.geojson"],
  source:
    "samples.csv has replicate, x, y and z, and grid.csv has x, y and truth, simulated with fs.test of the R package mgcv. The outline is its fs.boundary.",
};

const ARAL: ExternalData = {
  folder: "aral",
  files: ["chlorophyll.csv", "outline.geojson"],
  source: "They are aral and aral.bnd of the R package gamair, with the columns lon, lat, chl and fold.",
};

/** The quick form fits every third row, and one plain field. */
const QUICK_STRIDE = 3;
const TASK = "boundaries-fit";

type Boundary = NonNullable<Dataset["boundary"]>;

interface Problem {
  readonly kind: "coordinates" | "lonlat";
  /** x, y of each observation, and of each place to predict. */
  readonly known: readonly number[];
  readonly wanted: readonly number[];
  readonly values: readonly number[];
  readonly truth: readonly number[];
  readonly boundary?: Boundary;
}

async function readOutline(folder: string): Promise<Boundary> {
  const { features } = JSON.parse(await readFile(join(folder, "outline.geojson"), "utf8"));
  return [features[0].geometry.coordinates.map((ring: number[][]) => Float64Array.from(ring.flat()))];
}

const pairsAt = (plane: ArrayLike<number>, rows: readonly number[]): number[] =>
  rows.flatMap((row) => [plane[2 * row], plane[2 * row + 1]]);

const meanSquare = (predicted: ArrayLike<number>, truth: readonly number[]): number =>
  mean(truth.map((value, i) => (value - predicted[i]) ** 2));

async function squaredError(
  { kind, known, wanted, values, truth, boundary, quick }: Problem & { readonly quick: boolean },
  options: RunOptions & { readonly registry: Registry },
): Promise<number> {
  const at = (plane: readonly number[]) => ({
    rowCount: plane.length / 2,
    sites: { kind, dimension: 2, values: Float64Array.from(plane) },
  });
  const dataset = { ...at(known), boundary, target: { name: "value", values: Float64Array.from(values) } };
  const { saved } = await fitDataset(dataset, quick ? { smoothness: 2 } : {}, options);
  const { predictions } = predictFrom(decodeFit(encodeFit(saved as SavedFit)), at(wanted), options);
  return meanSquare(predictions.prediction, truth);
}

async function horseshoeProblems({ quick, dataFolder }: StudyContext): Promise<Problem[]> {
  const folder = dataFolder(HORSESHOE);
  const samples = await readTable(join(folder, "samples.csv"));
  const grid = await readTable(join(folder, "grid.csv"));
  const boundary = await readOutline(folder);
  const replicates = samples.numbers("replicate");
  return [...new Set(replicates)].slice(0, quick ? 1 : undefined).map((replicate) => {
    const isUsed = (row: number): boolean => replicates[row] === replicate && !(quick && row % QUICK_STRIDE);
    const rows = rowsWhere(samples.rowCount, isUsed);
    return {
      kind: "coordinates",
      known: pairsAt(samples.matrix(["x", "y"]).values, rows),
      values: pick(samples.numbers("z"), rows),
      wanted: [...grid.matrix(["x", "y"]).values],
      truth: [...grid.numbers("truth")],
      boundary,
    };
  });
}

async function aralProblems({ quick, dataFolder }: StudyContext): Promise<Problem[]> {
  const folder = dataFolder(ARAL);
  const table = await readTable(join(folder, "chlorophyll.csv"));
  const boundary = await readOutline(folder);
  const plane = table.matrix(["lon", "lat"]).values;
  const folds = table.numbers("fold");
  const chlorophyll = table.numbers("chl");
  return [...new Set(folds)].slice(0, quick ? 1 : undefined).map((fold) => {
    const seen = rowsWhere(table.rowCount, (row) => folds[row] !== fold && !(quick && row % QUICK_STRIDE));
    const heldOut = rowsWhere(table.rowCount, (row) => folds[row] === fold);
    return {
      kind: "lonlat",
      known: pairsAt(plane, seen),
      values: pick(chlorophyll, seen),
      wanted: pairsAt(plane, heldOut),
      truth: pick(chlorophyll, heldOut),
      boundary,
    };
  });
}

function soapFilmError({ known, values, wanted, truth, boundary = [] }: Problem): number {
  const lines = (role: string, plane: ArrayLike<number>, z: readonly number[] = []): string[] =>
    Array.from(
      { length: plane.length / 2 },
      (_, i) => `${role},${plane[2 * i]},${plane[2 * i + 1]},${z[i] ?? ""}`,
    );
  const csv = [
    "role,x,y,z",
    ...lines("outline", boundary[0][0]),
    ...lines("sample", known, values),
    ...lines("wanted", wanted),
  ];
  const answer = runR<{ mean: (number | null)[] }>("soap-film.R", [], `${csv.join("\n")}\n`, "r-cran-mgcv");
  // The film has no value at a few points next to the outline.
  const covered = rowsWhere(truth.length, (i) => answer.mean[i] !== null);
  return meanSquare(pick(answer.mean as number[], covered), pick(truth, covered));
}

export const boundaries: Study = {
  name: "boundaries",
  title: "Fields within a boundary: a horseshoe and the Aral Sea",
  tasks: (registry) => ({
    [TASK]: (job: Problem & { readonly quick: boolean }, run) => squaredError(job, { ...run, registry }),
  }),
  async run(context) {
    const { executor, quick, run } = context;
    const errorsOf = (problems: readonly Problem[], isBounded: boolean): Promise<number[]> =>
      executor.run<number>(
        problems.map((problem) => ({
          task: TASK,
          input: { ...problem, quick, boundary: isBounded ? problem.boundary : undefined },
        })),
        run,
      );
    const horseshoe = await horseshoeProblems(context);
    const aral = await aralProblems(context);
    const meanRoot = (errors: readonly number[]): number => mean(errors.map(Math.sqrt));
    const pooled = (errors: readonly number[]): number =>
      Math.sqrt(mean(errors.flatMap((error, fold) => aral[fold].truth.map(() => error))));
    const peer = ifInstalled("the soap film", () => meanRoot(horseshoe.map(soapFilmError)));
    const scoresOf = async (isBounded: boolean) => ({
      horseshoe: meanRoot(await errorsOf(horseshoe, isBounded)),
      aral: pooled(await errorsOf(aral, isBounded)),
    });
    const bounded = await scoresOf(true);
    const open = await scoresOf(false);
    const soapFilm = peer.result ?? Number.NaN;
    return {
      data: { bounded, open, soapFilm },
      notes: [
        "Each fit sees only its observations, and is saved and reopened before it predicts.",
        `Horseshoe: the RMSE against the noiseless function on a grid, averaged over ${horseshoe.length} replicates. Aral Sea: the RMSE of chlorophyll over ${aral.length} held-out folds.`,
        ...peer.notes,
      ],
      tables: [
        {
          title: "RMSE",
          columns: ["method", "horseshoe", "Aral Sea"],
          rows: [
            ["graph-matern, with the boundary", bounded.horseshoe, bounded.aral],
            ["graph-matern, without it", open.horseshoe, open.aral],
            ["soap film in mgcv", soapFilm, Number.NaN],
          ],
        },
      ],
    };
  },
};
