import { formatCsv, formatGeoJson, type OutputColumn, type Table } from "@graph-matern/io/portable";
import type { Column, Dataset, Fit, Predictions } from "@graph-matern/models";
import type { Files } from "../run.js";

export function predictionColumns(
  ids: readonly string[],
  observed: Omit<Column, "name">,
  predictions: Predictions,
): OutputColumn[] {
  const shared = [
    { name: "id", values: ids },
    { name: "observed", values: observed.values, labels: observed.labels },
    { name: "mean", values: predictions.mean },
    { name: "sd", values: predictions.sd },
  ];
  if (predictions.kind !== "class") {
    return [
      ...shared,
      { name: "prediction", values: predictions.prediction },
      { name: "prediction_sd", values: predictions.predictionSd },
      { name: "lower", values: predictions.lower },
      { name: "upper", values: predictions.upper },
      ...(predictions.quantiles ?? []).map(({ level, values }) => ({ name: `q_${level}`, values })),
      ...(predictions.exceedances ?? []).map(({ threshold, values }) => ({
        name: `exceed_${threshold}`,
        values,
      })),
    ];
  }
  const { labels, prediction, probabilities: values } = predictions;
  return [
    ...shared,
    { name: "prediction", values: prediction, labels },
    ...labels.map((label, offset) => ({ name: `p_${label}`, values, offset, stride: labels.length })),
  ];
}

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** Credible intervals and learned fields. */
export function posteriorColumns({ credible, learnedFields }: Fit): OutputColumn[] {
  const interval = (
    name: string,
    { lower, upper }: { lower?: Float64Array; upper?: Float64Array } = {},
  ): OutputColumn[] =>
    lower && upper
      ? [
          { name: `${name}_lower`, values: lower },
          { name: `${name}_upper`, values: upper },
        ]
      : [];
  return [
    ...interval("mean", credible),
    ...learnedFields.flatMap((field) => {
      const name = snakeCase(field.name);
      return [{ name, values: field.values }, ...interval(name, field)];
    }),
  ];
}

export const censoredColumns = ({ censored }: Pick<Dataset, "censored">): OutputColumn[] =>
  censored ? [{ name: "censored", values: censored }] : [];

export function predictionFiles(table: Table, columns: readonly OutputColumn[]): Files {
  return {
    "predictions.csv": formatCsv(columns),
    ...(table.geometry && { "predictions.geojson": formatGeoJson(table, columns) }),
  };
}

/** `draws` is rows × draws. With more than two classes they are indices of `classes`. */
export function formatDraws(
  ids: readonly string[],
  draws: Float64Array,
  classes: readonly string[] = [],
): Iterable<string> {
  const stride = draws.length / ids.length;
  const columns = Array.from({ length: stride }, (_, offset) => ({
    name: `draw_${offset + 1}`,
    values: draws,
    labels: classes.length > 2 ? classes : undefined,
    offset,
    stride,
  }));
  return formatCsv([{ name: "id", values: ids }, ...columns]);
}

/** One line for each record. The first record names the columns. */
export function formatRecords(
  records: readonly Readonly<Record<string, number | string | undefined>>[],
): Iterable<string> {
  const columns = Object.keys(records[0]).map((key) => ({
    name: snakeCase(key),
    values: records.map((record) => record[key] ?? Number.NaN) as number[] | string[],
  }));
  return formatCsv(columns);
}
