import type { Table } from "@graph-matern/io/portable";
import { predictFrom, type SavedFit } from "@graph-matern/models";
import { counted } from "../flags/words.js";
import { locatingRows } from "../input/input.js";
import { readNewColumns, readNewSites, readObserved, withFittedColumns } from "../input/new-rows.js";
import { withRasterColumns } from "../input/raster-columns.js";
import { readRequests } from "../input/terms.js";
import { censoredColumns, predictionColumns, predictionFiles } from "../output/columns.js";
import { describeHyperparameters, describeResponse, describeTotals } from "../output/describe.js";
import { totalFiles } from "../output/terms.js";
import type { Outcome, Run } from "../run.js";

export async function predictOutcome(saved: SavedFit, given: Table, run: Run): Promise<Outcome> {
  const { registry, onProgress, signal } = run;
  const flags = withFittedColumns(run.flags, saved, given);
  const { table } = await withRasterColumns(given, { ...run, flags }, saved);
  const [ids, observed] = [table.ids(flags.id), readObserved(saved, table, flags)];
  const { sites, warnings: placing } = await readNewSites(saved, table, { ...run, flags });
  const rows = { sites, ...readNewColumns(saved, table, flags) };
  const options = { registry, onProgress, signal, seed: flags.seed, ...readRequests(table, flags) };
  const { predictions, totals, warnings } = await locatingRows(table, flags, () =>
    predictFrom(saved, rows, options),
  );
  const { target, hyperparameters, response } = saved;
  const known = saved.observations.values.length;
  return {
    summary: { target, rows: table.rowCount, observed: known, hyperparameters },
    warnings: [...table.warnings, ...placing, ...warnings],
    files: {
      ...predictionFiles(table, [
        ...predictionColumns(ids, observed, predictions),
        ...censoredColumns(observed),
      ]),
      ...totalFiles(totals),
    },
    headline: `Predicted "${target}" for ${counted(table.rowCount, "new row")} from ${counted(known, "observation")}.`,
    lines: [
      ["likelihood", describeResponse(response)],
      ["parameters", describeHyperparameters(hyperparameters)],
      ["totals", describeTotals(totals)],
    ],
  };
}
