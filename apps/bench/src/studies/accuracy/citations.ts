import { join } from "node:path";
import { readEdges, readTable } from "@graph-matern/io";
import { type Column, fitDataset, type Sites } from "@graph-matern/models";
import { ifInstalled } from "../../peers/scripts.js";
import type { Cell, ExternalData, Study, StudyContext } from "../../runner/study.js";
import { pick, rowsLabelled } from "./held-out.js";
import { accuracyOf, bestPoint, problemsOf, spreadLabels } from "./label-spreading.js";

const citations = (name: string): ExternalData => ({
  folder: `${name}-words`,
  files: ["nodes.csv", "edges.csv", "words.csv"],
  source:
    "nodes.csv has the columns node (from 0), label and split, edges.csv has source and target, and words.csv has node and word (from 0), made from github.com/kimiyoung/planetoid.",
});

const ALPHAS = [0.2, 0.5, 0.8, 0.9, 0.99];
/** The quick form sees so many of the training labels, and so many of the words. */
const QUICK = { labels: 20, words: 60 };

async function readWords(
  folder: string,
  papers: number,
  mostWords: number,
): Promise<{ dimension: number; values: Float64Array }> {
  const table = await readTable(join(folder, "words.csv"));
  const [nodes, words] = ["node", "word"].map((name) => table.numbers(name, { required: true }));
  const dimension = Math.min(mostWords, words.reduce((a, b) => Math.max(a, b)) + 1);
  const values = new Float64Array(papers * dimension);
  words.forEach((word, i) => {
    if (word < dimension) values[nodes[i] * dimension + word] = 1;
  });
  return { dimension, values };
}

async function compare(
  name: string,
  { dataFolder, quick, seed, run }: StudyContext,
): Promise<{ cells: Cell[]; notes: readonly string[] }> {
  const folder = dataFolder(citations(name));
  const nodes = await readTable(join(folder, "nodes.csv"));
  const { source, target } = await readEdges(join(folder, "edges.csv"), nodes, { id: "node" });
  const truth: Column = nodes.labels("label");
  const split = {
    labelled: rowsLabelled(nodes, "split", "train").slice(0, quick ? QUICK.labels : undefined),
    tested: rowsLabelled(nodes, "split", "test"),
  };
  const links: Sites = { kind: "edges", source, target };
  const features = await readWords(folder, nodes.rowCount, quick ? QUICK.words : Number.POSITIVE_INFINITY);
  const accuracies: number[] = [];
  for (const sites of [{ ...links, features }, links]) {
    const [problem] = problemsOf(sites, truth, [split]);
    const dataset = { rowCount: nodes.rowCount, sites, target: problem.target };
    const { predictions, response } = await fitDataset(
      dataset,
      { seed, smoothness: quick ? 2 : undefined },
      run,
    );
    const predicted = pick(predictions.prediction, split.tested).map(
      (k) => truth.labels?.indexOf(response.labels?.[k] ?? "") ?? k,
    );
    accuracies.push(accuracyOf(predicted, pick(truth.values, split.tested)));
  }
  const peer = ifInstalled("LabelSpreading", () =>
    spreadLabels(links, truth, [split], { alphas: quick ? [0.5] : ALPHAS }),
  );
  return {
    cells: [name, ...accuracies, peer.result ? bestPoint(peer.result).accuracies[0] : Number.NaN],
    notes: peer.notes,
  };
}

export const citationsWithWords: Study = {
  name: "citations",
  title: "Default settings on Cora and Citeseer, with the papers' words",
  async run(context) {
    const results = [await compare("cora", context), await compare("citeseer", context)];
    const rows = results.map(({ cells }) => cells);
    return {
      data: rows,
      notes: [
        "The published split: only the training labels are seen, and the 1,000 test papers are scored. LabelSpreading has the edges alone, and its α is picked by the test labels.",
        ...results[0].notes,
      ],
      tables: [
        { title: "Accuracy", columns: ["data", "edges and words", "edges alone", "LabelSpreading"], rows },
      ],
    };
  },
};
