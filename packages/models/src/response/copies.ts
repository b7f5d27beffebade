import { selectPoints, uniquePoints } from "@graph-matern/graphs";
import { type Dataset, hasPoints, knownRows, requireTarget } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";

// Two measurements with continuous noise are never equal, so rows that agree in their place, their columns and their
// value are one measurement entered twice, as where two drill holes share their upper part. Each such pair would
// raise the evidence without limit as the noise falls to zero, and every sd at a measured place would fall with it.

/** Where fewer of the repeats than this agree exactly, the agreement is only that of rounding. */
const LEAST_SHARE = 0.5;

export interface WithoutCopies {
  /** The target, with NaN in the rows that repeat an earlier one. */
  readonly values: Float64Array;
  readonly warnings: readonly string[];
}

function placesOf({ sites }: Dataset, rows: Int32Array): Int32Array {
  if (hasPoints(sites)) return uniquePoints(selectPoints(pointsOf(sites), rows)).nodeOfRow;
  return rows.map((row) => sites.nodeOfRow?.[row] ?? row);
}

/** The observed rows that have the same linear predictor as another, in groups. */
function replicates(dataset: Dataset, rows: Int32Array): number[][] {
  const { covariates = [], random = [], varying = [], smooth = [], time } = dataset;
  const columns = [...covariates, ...random, ...varying, ...smooth, ...(time ? [time] : [])];
  const places = placesOf(dataset, rows);
  const visits = new Int32Array(dataset.rowCount);
  for (const place of places) visits[place]++;
  const groups = new Map<string, number[]>();
  rows.forEach((row, j) => {
    if (visits[places[j]] < 2) return;
    const key = [places[j], ...columns.map(({ values }) => values[row])].join();
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(row);
  });
  return [...groups.values()].filter((group) => group.length > 1);
}

function findCopies(dataset: Dataset): WithoutCopies {
  const { name, values } = requireTarget(dataset);
  // Zeros and detection limits do repeat.
  const rows = knownRows(values).filter((row) => values[row] !== 0 && !dataset.censored?.[row]);
  const groups = rows.length > 1 ? replicates(dataset, rows) : [];
  const copied = groups.filter((group) => group.every((row) => values[row] === values[group[0]]));
  if (!(copied.length > LEAST_SHARE * groups.length)) return { values, warnings: [] };
  const copies = copied.flatMap((group) => group.slice(1));
  const kept = values.slice();
  for (const row of copies) kept[row] = Number.NaN;
  const example = `row ${copied[0][1] + 1}, which repeats row ${copied[0][0] + 1}`;
  const warning = `Rows that repeat both the place and the value of "${name}" of another are counted once (${copies.length} in all, such as ${example}). If they are separate measurements, give \`noise\`.`;
  return { values: kept, warnings: [warning] };
}

const found = new WeakMap<Dataset, WithoutCopies>();

/** For a continuous target whose noise is learned. */
export function withoutCopies(dataset: Dataset): WithoutCopies {
  const known = found.get(dataset) ?? findCopies(dataset);
  found.set(dataset, known);
  return known;
}
