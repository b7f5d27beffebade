import type { OutputColumn, Table } from "@graph-matern/io/portable";
import { type Column, type CrossValidation, crossValidate } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";
import { counted, rounded } from "../flags/words.js";
import { type Input, locatingRows, readInput } from "../input/input.js";
import { withRasterColumns } from "../input/raster-columns.js";
import { censoredColumns, formatRecords, predictionColumns, predictionFiles } from "../output/columns.js";
import { describeResponse, describeScores } from "../output/describe.js";
import { crossValidationReport } from "../picture/report.js";
import type { Outcome, Run } from "../run.js";

function describeMethod({ holdout, repeats = 1, group, blocks, forecast }: Flags, splits: number): string {
  if (forecast)
    return `forecasting ${counted(forecast, "time")} ahead${splits > 1 ? `, from ${splits} origins` : ""}`;
  const method = holdout
    ? `${rounded(100 * holdout)}% hold-out`
    : `${splits / repeats}-fold cross-validation`;
  const unit = group ? ` of whole groups of "${group}"` : blocks ? ` of whole squares of side ${blocks}` : "";
  return method + unit + (repeats > 1 ? `, repeated ${repeats} times` : "");
}

/** Each row of the table with its first held-out prediction; blank if it was never held out. */
function heldOutColumns({ ids, dataset }: Input, result: CrossValidation): OutputColumn[] {
  const first = new Int32Array(ids.length).fill(-1);
  for (let i = result.rows.length - 1; i >= 0; i--) first[result.rows[i]] = i;
  const ofSplits = (name: "repeat" | "fold"): OutputColumn => ({
    name,
    values: result.splits.flatMap((split) => new Array<number>(split.rows.length).fill(split[name])),
  });
  const [id, observed, ...predicted] = predictionColumns(ids, dataset.target as Column, result.predictions);
  const spread = [...predicted, ofSplits("repeat"), ofSplits("fold")].map(
    ({ name, values, labels, offset = 0, stride = 1 }) => ({
      name,
      labels,
      values: Float64Array.from(first, (i) => (i < 0 ? Number.NaN : (values[offset + i * stride] as number))),
    }),
  );
  return [id, observed, ...spread, ...censoredColumns(dataset)];
}

export async function crossValidationOutcome(given: Table, asked: Run): Promise<Outcome> {
  const { table, run } = await withRasterColumns(given, asked);
  const { flags, registry, onProgress, signal } = run;
  const input = await readInput(table, run);
  const { dataset, settings } = input;
  const { folds, holdout, repeats, blocks, forecast } = flags;
  const group =
    flags.group === undefined ? undefined : table.labels(flags.group, { required: dataset.target?.values });
  const executor = run.executorFor?.(flags, (holdout ? 1 : (folds ?? (forecast ? 1 : 5))) * (repeats ?? 1));
  const options = {
    registry,
    onProgress,
    signal,
    executor,
    folds,
    holdout,
    repeats,
    group,
    blocks,
    forecast,
  };
  const result = await locatingRows(table, flags, () => crossValidate(dataset, settings, options));

  const { splits, scores, jointLogScore, standardErrors, response, converged } = result;
  const method = describeMethod(flags, splits.length);
  const warnings = [...input.warnings, ...result.warnings];
  const records = splits.map((split) => {
    const { repeat, fold, rows } = split;
    return {
      repeat,
      fold,
      rows: rows.length,
      ...split.scores,
      ...(response.kind !== "class" && { jointLogScore: split.jointLogScore }),
    };
  });
  const target = dataset.target?.name;
  return {
    summary: {
      target,
      rows: table.rowCount,
      method,
      scores: { ...scores, jointLogScore },
      standardErrors,
      converged,
      splits: splits.map(({ hyperparameters, structure, converged }, i) => ({
        ...records[i],
        converged,
        hyperparameters,
        model: structure,
      })),
    },
    warnings,
    files: {
      ...predictionFiles(table, heldOutColumns(input, result)),
      "scores.csv": formatRecords(records),
      "report.html": await crossValidationReport(input, result, method, warnings),
    },
    headline: `Scored ${counted(result.rows.length, "prediction")} of "${target}" by ${method}.`,
    lines: [
      ["likelihood", describeResponse(response)],
      ["scores", describeScores(scores)],
      ["joint log score", jointLogScore === undefined ? undefined : `${rounded(jointLogScore)} a split`],
    ],
  };
}
