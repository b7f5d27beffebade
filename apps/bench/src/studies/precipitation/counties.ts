import { join } from "node:path";
import { readDistances, readTable } from "@graph-matern/io";
import * as Plot from "@observablehq/plot";
import { COUNTIES } from "../../runner/data.js";
import type { Study } from "../../runner/study.js";
import { convergenceNote, TAU_NOTE } from "../paper-models.js";
import type { Repeat } from "./four-models.js";
import { MODELS, modelTables, repeatTasks, runRepeats } from "./four-models.js";

const QUICK_SIZE = 300;

async function readCounties(folder: string, quick: boolean): Promise<Pick<Repeat, "distances" | "values">> {
  const table = await readTable(join(folder, "counties.csv"));
  const { source, target, distances } = await readDistances(join(folder, "distances.csv"), table, {
    id: "fips",
  });
  const values = table.numbers("jan", { required: true });
  // The quick form keeps the easternmost counties, which hang together.
  const longitude = quick ? table.numbers("lon", { required: true }) : undefined;
  const rows = Int32Array.from(values.keys());
  const kept = longitude ? rows.sort((a, b) => longitude[b] - longitude[a]).subarray(0, QUICK_SIZE) : rows;
  const nodeOfRow = new Int32Array(values.length).fill(-1);
  for (const [node, row] of kept.entries()) nodeOfRow[row] = node;
  const pairs = Int32Array.from(source.keys()).filter(
    (e) => nodeOfRow[source[e]] >= 0 && nodeOfRow[target[e]] >= 0,
  );
  return {
    values: Float64Array.from(kept, (row) => values[row]),
    distances: {
      size: kept.length,
      source: pairs.map((e) => nodeOfRow[source[e]]),
      target: pairs.map((e) => nodeOfRow[target[e]]),
      distance: Float64Array.from(pairs, (e) => distances[e]),
    },
  };
}

export const countyPrecipitation: Study = {
  name: "county-precipitation",
  title: "County precipitation of January 2019 from distances alone",
  substitutable: ["kernel", "laplacian"],
  tasks: (registry) => repeatTasks("county-precipitation", registry),
  async run(context) {
    const { quick, dataFolder } = context;
    const counties = await readCounties(dataFolder(COUNTIES), quick);
    const { size } = counties.distances;
    const outcomes = await runRepeats("county-precipitation", counties, quick ? 2 : 20, context);
    const changes = MODELS.slice(1).flatMap(({ name }, m) =>
      outcomes.map((repeat) => ({ name, change: 100 * (repeat[m + 1].crps / repeat[0].crps - 1) })),
    );
    return {
      data: MODELS.map((model, m) => ({ ...model, fits: outcomes.map((repeat) => repeat[m]) })),
      notes: [
        "The data are of January 2019, not the paper's January 1981: compare the ranks, not the values. Ours are in inches, the paper's in its rescaled units.",
        `${size} counties; ${outcomes.length} random splits of 90% and 10%. Gaussian weights on the pairs within 100 miles, unnormalized Laplacian. The target is centred and rescaled on each training set. Forecasts include the noise, and the log score is joint. Lower is better.`,
        TAU_NOTE,
        convergenceNote(outcomes.flat()),
      ],
      tables: modelTables(outcomes, "2019, ours"),
      figures: [
        {
          name: "county-precipitation",
          caption: "January 2019: the CRPS of each split, against that of the stationary model with s = 2.",
          plot: {
            height: 160,
            marginLeft: 175,
            x: { label: "change in CRPS (%), January 2019", grid: true, nice: true },
            y: { label: null, domain: MODELS.slice(1).map(({ name }) => name) },
            marks: [Plot.ruleX([0]), Plot.dot(changes, { x: "change", y: "name", stroke: "#0072b2" })],
          },
        },
      ],
    };
  },
};
