import type { Table } from "@graph-matern/io/portable";
import { type SampleDatasetOptions, sampleDataset } from "@graph-matern/models";
import { counted } from "../flags/words.js";
import { locatingRows, readInput } from "../input/input.js";
import { formatDraws } from "../output/columns.js";
import { describeGeometry, describeHyperparameters } from "../output/describe.js";
import type { Outcome, Run } from "../run.js";

export async function sampleOutcome(table: Table, run: Run): Promise<Outcome> {
  const { flags, registry, onProgress } = run;
  const { ids, dataset, settings, warnings } = await readInput(table, run);
  const { draws, method, modes } = flags;
  const options = { registry, onProgress, draws, method, modes } as SampleDatasetOptions;
  const sample = await locatingRows(table, flags, () => sampleDataset(dataset, settings, options));
  const { structure, graph, hyperparameters } = sample;
  return {
    summary: { rows: table.rowCount, draws, hyperparameters, model: structure, graph },
    warnings: [...warnings, ...sample.warnings],
    files: { "draws.csv": formatDraws(ids, sample.draws) },
    headline: `Drew ${counted(options.draws, "field")} from the prior at ${counted(table.rowCount, "row")}.`,
    lines: [
      ["graph", describeGeometry(structure, graph)],
      ["parameters", describeHyperparameters(hyperparameters)],
    ],
  };
}
