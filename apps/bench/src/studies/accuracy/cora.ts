import { join } from "node:path";
import { createRandom } from "@graph-matern/core";
import { readEdges, readTable } from "@graph-matern/io";
import type { Column, Sites } from "@graph-matern/models";
import { ifInstalled } from "../../peers/scripts.js";
import type { Study } from "../../runner/study.js";
import { CORA } from "./data.js";
import { defaultFitTasks, describeChoices, fitAll, pick, rowsWhere } from "./held-out.js";
import {
  accuraciesOf,
  problemsOf,
  SPREADING_NOTE,
  spreadingTables,
  spreadLabels,
} from "./label-spreading.js";

const TESTED = 1000;

async function largestComponent(folder: string): Promise<{ sites: Sites; truth: Column }> {
  const nodes = await readTable(join(folder, "nodes.csv"));
  const { source, target } = await readEdges(join(folder, "edges.csv"), nodes, { id: "node" });
  const isKept = nodes.numbers("in_largest_component", { required: true });
  const kept = rowsWhere(nodes.rowCount, (row) => isKept[row] === 1);
  const place = new Int32Array(nodes.rowCount);
  for (const [index, row] of kept.entries()) place[row] = index;
  const ends = (rows: Int32Array): Int32Array =>
    rows.filter((_, edge) => isKept[source[edge]] === 1).map((row) => place[row]);
  const labels = nodes.labels("label", { required: true });
  return {
    sites: { kind: "edges", source: ends(source), target: ends(target) },
    truth: { ...labels, values: Float64Array.from(pick(labels.values, kept)) },
  };
}

export const cora: Study = {
  name: "cora",
  title: "Default settings on the Cora citation graph",
  tasks: defaultFitTasks,
  async run(context) {
    const { quick, seed } = context;
    const { sites, truth } = await largestComponent(context.dataFolder(CORA));
    const [repeats, labels] = quick ? [1, 30] : [20, 140];
    const splits = Array.from({ length: repeats }, (_, repeat) => {
      const order = [...createRandom(seed, repeat).permutation(truth.values.length)];
      return { labelled: order.slice(0, labels), tested: order.slice(labels, labels + TESTED) };
    });
    const fits = await fitAll(problemsOf(sites, truth, splits), context);
    const ours = accuraciesOf(fits, truth, splits);
    const alphas = quick ? [0.5, 0.9] : [0.2, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99];
    const peer = ifInstalled("LabelSpreading", () => spreadLabels(sites, truth, splits, { alphas }));
    return {
      data: { ours, labelSpreading: peer.result },
      notes: [
        `The largest component (${truth.values.length} papers), without word features. Splits: ${repeats}, each with ${labels} random labels and ${TESTED} other papers tested.`,
        SPREADING_NOTE,
        describeChoices(fits),
        ...peer.notes,
      ],
      tables: [...spreadingTables(ours, peer.result)],
    };
  },
};
