import { join } from "node:path";
import type { DistanceList } from "@graph-matern/graphs";
import { epsilonGraph } from "@graph-matern/graphs";
import { readTable } from "@graph-matern/io";
import { selectRows } from "@graph-matern/sparse-linalg";
import { STATIONS } from "../../runner/data.js";
import type { Study } from "../../runner/study.js";
import { convergenceNote, TAU_NOTE } from "../paper-models.js";
import type { Repeat } from "./four-models.js";
import { modelTables, repeatTasks, runRepeats } from "./four-models.js";

const KM_PER_MILE = 1.609344;
/** Stations are denser than counties: within this many miles each has about 30 others, where a county has 45 within 100. */
const RADIUS = 60;
const QUICK_SIZE = 150;
const MM_PER_INCH = 25.4;

/** All pairs within the radius, with their great-circle distances in miles. */
function pairsWithin(lonLat: Float64Array): DistanceList {
  const points = {
    count: lonLat.length / 2,
    dimension: 2,
    coordinates: lonLat,
    metric: "great-circle",
  } as const;
  // A kernel that returns the distance leaves the distances where the weights would be.
  const kernel = { name: "miles", weight: (km: number): number => km / KM_PER_MILE };
  const { columnStart, rowIndex, values } = epsilonGraph(points, {
    radius: RADIUS * KM_PER_MILE,
    kernel,
  }).weights;
  const source = new Int32Array(rowIndex.length);
  for (let j = 0; j < points.count; j++) source.fill(j, columnStart[j], columnStart[j + 1]);
  return { size: points.count, source, target: rowIndex, distance: values };
}

async function readStations(folder: string, quick: boolean): Promise<Pick<Repeat, "distances" | "values">> {
  const table = await readTable(join(folder, "stations.csv"));
  const { values: lonLat } = table.lonLat("lon", "lat");
  const places = new Map(
    Array.from({ length: table.rowCount }, (_, row) => [`${lonLat[2 * row]} ${lonLat[2 * row + 1]}`, row]),
  );
  // The quick form keeps the easternmost, which hang together.
  const rows = Int32Array.from(places.values())
    .sort((a, b) => lonLat[2 * b] - lonLat[2 * a])
    .subarray(0, quick ? QUICK_SIZE : undefined);
  return {
    distances: pairsWithin(selectRows(lonLat, rows, 2)),
    values: selectRows(table.numbers("jan", { required: true }), rows).map((mm) => mm / MM_PER_INCH),
  };
}

export const stationPrecipitation: Study = {
  name: "station-precipitation",
  title: "Precipitation of January 1981 at stations, from distances alone",
  substitutable: ["kernel", "laplacian"],
  tasks: (registry) => repeatTasks("station-precipitation", registry),
  async run(context) {
    const { quick, dataFolder } = context;
    const stations = await readStations(dataFolder(STATIONS), quick);
    const outcomes = await runRepeats("station-precipitation", stations, quick ? 2 : 4, context);
    return {
      data: outcomes,
      notes: [
        "This is the paper's month, but these are stations and not its county means: compare the ranks, not the values. Ours are in inches, the paper's in its rescaled units.",
        `${stations.distances.size} stations at distinct places; ${outcomes.length} random splits of 90% and 10%. Gaussian weights on the pairs within ${RADIUS} miles, unnormalized Laplacian. Forecasts include the noise, and the log score is joint. Lower is better.`,
        TAU_NOTE,
        convergenceNote(outcomes.flat()),
      ],
      tables: modelTables(outcomes, "1981 stations, ours"),
    };
  },
};
