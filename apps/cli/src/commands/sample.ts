import { type SampleDatasetOptions, sampleDataset } from "@graph-matern/models";
import { locatingRows, openTable, readInput } from "../input/input.js";
import { formatDraws } from "../output/columns.js";
import { describeGeometry, describeHyperparameters } from "../output/describe.js";
import { finish } from "../output/finish.js";
import type { Session } from "../run/session.js";
import { counted } from "../run/words.js";

export async function run(session: Session): Promise<void> {
  const { flags, registry, onProgress } = session;
  const { table, ids, dataset, settings, warnings } = await readInput(session, await openTable(flags));
  const { draws, method, modes } = flags;
  const options = { registry, onProgress, draws, method, modes } as SampleDatasetOptions;
  const sample = await locatingRows(table, flags, () => sampleDataset(dataset, settings, options));
  const { structure, graph, hyperparameters } = sample;
  await finish(session, {
    summary: { rows: table.rowCount, draws, hyperparameters, model: structure, graph },
    warnings: [...warnings, ...sample.warnings],
    files: { "draws.csv": formatDraws(ids, sample.draws) },
    headline: `Drew ${counted(options.draws, "field")} from the prior at ${counted(table.rowCount, "row")}.`,
    lines: [
      ["graph", describeGeometry(structure, graph)],
      ["parameters", describeHyperparameters(hyperparameters)],
    ],
  });
}
