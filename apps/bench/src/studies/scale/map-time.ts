import { readFileSync, statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { checkpoint, createRandom, NumericalError } from "@graph-matern/core";
import { cubePoints } from "@graph-matern/datasets";
import { cellCentres, openRaster } from "@graph-matern/geo";
import { formatCsv, readTable } from "@graph-matern/io";
import type { Study, StudyContext } from "../../runner/study.js";
import { inScratchFolder, timeCommand } from "../../runner/timed-fit.js";
import { maternField, RANGE } from "./field.js";
import { cholmodUnit } from "./unit.js";

const SITES = 10_000;
const NOISE = 0.1;
/** The bands are singles, which keep seven digits of a field whose sd is 1. */
const AGREEMENT = 1e-6;

interface TimedMap {
  readonly cells: number;
  readonly seconds: number;
  readonly gigabytes: number;
  readonly megabytes: number;
  readonly difference: number;
}

async function fitSites(folder: string, count: number, context: StudyContext): Promise<void> {
  const coordinates = cubePoints(count, 2, { seed: context.seed });
  const random = createRandom(context.seed, 2);
  const values = maternField(coordinates, 1, context.seed).map((value) => value + NOISE * random.normal());
  const axes = ["x", "y"].map((name, offset) => ({ name, values: coordinates, offset, stride: 2 }));
  const table = join(folder, "sites.csv");
  await writeFile(table, formatCsv([{ name: "value", values }, ...axes]));
  timeCommand(["fit", table, "--coords", "x,y", "--target", "value", "--out", join(folder, "fit")], context);
}

/** The largest difference between the map's middle row of cells and `predict` at their centres. */
async function differenceFromPredict(folder: string, file: string, context: StudyContext): Promise<number> {
  const { grid, bandNames, read } = await openRaster(file, readFileSync(file));
  const window = { column: 0, row: grid.height >> 1, width: grid.width, height: 1 };
  const values = cellCentres(grid, window);
  const table = join(folder, "cells.csv");
  await writeFile(table, formatCsv(["x", "y"].map((name, offset) => ({ name, values, offset, stride: 2 }))));
  timeCommand(["predict", join(folder, "fit"), table, "--out", join(folder, "cells")], context);
  const predicted = await readTable(join(folder, "cells", "predictions.csv"));
  let largest = 0;
  for (const [band, name] of bandNames.entries()) {
    const expected = predicted.numbers(name);
    const mapped = await read(band, window);
    largest = mapped.reduce((most, value, cell) => Math.max(most, Math.abs(value - expected[cell])), largest);
  }
  return largest;
}

async function timeMap(folder: string, wanted: number, context: StudyContext): Promise<TimedMap> {
  const side = Math.round(Math.sqrt(wanted));
  const out = join(folder, "map");
  const words = [
    "map",
    join(folder, "fit"),
    "--extent",
    "0,0,1,1",
    "--resolution",
    `${1 / side}`,
    "--out",
    out,
  ];
  const { seconds, gigabytes } = timeCommand(words, context);
  const file = join(out, "map.tif");
  const difference = await differenceFromPredict(folder, file, context);
  if (!(difference <= AGREEMENT))
    throw new NumericalError("wrong-predictions", `The map differs from predict by ${difference}.`);
  return { cells: side * side, seconds, gigabytes, megabytes: statSync(file).size / 1e6, difference };
}

export const mapTime: Study = {
  name: "map-time",
  title: "The time and memory of a map",
  sizable: true,
  async run(context) {
    const { quick, run, sizes = quick ? [10_000] : [1_000_000, 10_000_000] } = context;
    const sites = quick ? 200 : SITES;
    const maps = await inScratchFolder(async (folder) => {
      await fitSites(folder, sites, context);
      const timed: TimedMap[] = [];
      for (const size of sizes) {
        checkpoint(run, `${size} cells`, timed.length, sizes.length);
        timed.push(await timeMap(folder, size, context));
      }
      return timed;
    });
    const { unit, notes } = await cholmodUnit(context);
    return {
      data: { sites, maps, unit },
      notes: [
        `A default fit of ${sites} uniform points in the unit square, from a Matérn field of range ${RANGE} with noise ${NOISE}, is mapped over the square with all six bands.`,
        "Times are those of a whole `graph-matern map` process, and memory is its peak resident size. One unit is CHOLMOD's analysis and factorization of the plane matrix. The difference is the largest over all bands in the middle row of cells.",
        ...notes,
      ],
      tables: [
        {
          title: "Maps",
          columns: ["cells", "seconds", "units", "GB", "file, MB", "difference from predict"],
          rows: maps.map(({ cells, seconds, gigabytes, megabytes, difference }) => [
            `${cells}`,
            seconds.toFixed(1),
            seconds / unit,
            gigabytes.toFixed(2),
            megabytes.toFixed(0),
            difference,
          ]),
        },
      ],
    };
  },
};
