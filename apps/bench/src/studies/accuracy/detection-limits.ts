import { join } from "node:path";
import { readTable, type Table } from "@graph-matern/io";
import { logNormalDistribution } from "@graph-matern/likelihoods";
import { type KrigingFit, krige, krigingNote, type Places } from "../../peers/kriging.js";
import { ifInstalled } from "../../peers/scripts.js";
import { mean } from "../../runner/statistics.js";
import type { Study } from "../../runner/study.js";
import { SEDIMENTS } from "./data.js";
import {
  blank,
  defaultFitTasks,
  describeChoices,
  pick,
  rowsLabelled,
  rowsWhere,
  scoreAll,
} from "./held-out.js";

const ASSAYS = ["hg", "as_icp"];
const QUICK_STRIDE = 17;

interface Assay {
  readonly name: string;
  readonly sites: Places;
  readonly values: Float64Array;
  readonly censored: Float64Array;
  readonly tested: number[];
}

function readAssay(table: Table, name: string, quick: boolean): Assay {
  const [x, y, values, censored] = ["x", "y", name, `${name}_censored`].map((column) =>
    table.numbers(column),
  );
  const rows = rowsWhere(
    table.rowCount,
    (row) => !Number.isNaN(values[row]) && (!quick || row % QUICK_STRIDE === 0),
  );
  const test = new Set(rowsLabelled(table, "split", "test"));
  return {
    name,
    sites: {
      kind: "coordinates",
      dimension: 2,
      values: Float64Array.from(rows.flatMap((row) => [x[row], y[row]])),
    },
    values: Float64Array.from(pick(values, rows)),
    censored: Float64Array.from(pick(censored, rows)),
    tested: rowsWhere(rows.length, (i) => test.has(rows[i])),
  };
}

/** What turns a mean −log density of the values into one of their logarithms. */
const meanLogJacobian = ({ values, censored, tested }: Assay): number =>
  mean(tested.map((row) => (censored[row] ? 0 : Math.log(values[row]))));

function peerScore({ values, censored, tested }: Assay, { mean: means, sd }: KrigingFit): number {
  const terms = tested.map((row, i) => {
    const z = (Math.log(values[row]) - means[i]) / sd[i];
    return censored[row] ? -logNormalDistribution(z) : 0.5 * (z * z + Math.log(2 * Math.PI * sd[i] ** 2));
  });
  return mean(terms);
}

export const detectionLimits: Study = {
  name: "detection-limits",
  title: "Default settings on mercury and arsenic in sediments, with values under detection limits",
  tasks: defaultFitTasks,
  async run(context) {
    const table = await readTable(join(context.dataFolder(SEDIMENTS), "samples.csv"));
    const assays = ASSAYS.map((name) => readAssay(table, name, context.quick));
    const trials = assays.map(({ name, sites, values, censored, tested }) => ({
      dataset: { rowCount: values.length, sites, target: { name, values }, censored },
      tested,
    }));
    const fits = await scoreAll(trials, context);
    const problems = assays.map(({ sites, values, censored, tested }) => {
      const halved = values.map((value, row) => Math.log(censored[row] ? value / 2 : value));
      return { sites, values: blank(halved, tested), order: 0.5 as const };
    });
    const peer = ifInstalled("dense kriging", () => krige(problems));
    const results = assays.map((assay, a) => ({
      name: assay.name,
      censored: mean([...assay.censored]),
      ours: fits[a].scores.logScore - meanLogJacobian(assay),
      kriging: peer.result ? peerScore(assay, peer.result.fits[a]) : Number.NaN,
      coverage: fits[a].scores.coverage,
    }));
    return {
      data: results,
      notes: [
        "The column split marks the held-out sites. A censored one is scored by the probability of a value under its limit.",
        `The peer kriges the logarithms, with half the limit put in. ${krigingNote(0.5)}`,
        describeChoices(fits),
        ...peer.notes,
      ],
      tables: [
        {
          title: "Mean −log likelihood of the held-out logarithms",
          columns: ["assay", "share censored", "graph-matern", "dense kriging", "our 95% coverage"],
          rows: results.map(({ name, censored, ours, kriging, coverage }) => [
            name,
            censored,
            ours,
            kriging,
            coverage,
          ]),
        },
      ],
    };
  },
};
