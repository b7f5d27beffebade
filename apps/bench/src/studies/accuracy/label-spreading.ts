import type { Column, Sites } from "@graph-matern/models";
import { runPython } from "../../peers/scripts.js";
import { estimate, formatEstimate, mean, pairedEstimate } from "../../runner/statistics.js";
import type { Table } from "../../runner/study.js";
import { type DefaultFit, type Problem, pick } from "./held-out.js";

export interface Split {
  readonly labelled: readonly number[];
  readonly tested: readonly number[];
}

export interface GridPoint {
  /** Null on a given graph. */
  readonly k: number | null;
  readonly alpha: number;
  /** One for each split. */
  readonly accuracies: readonly number[];
}

export interface Grid {
  readonly neighbors?: readonly number[];
  readonly alphas: readonly number[];
}

export const SPREADING_NOTE =
  "LabelSpreading runs to convergence on the same splits. Its best setting is picked by the test labels, which favours it. ± is one standard error over the splits.";

export function problemsOf(sites: Sites, truth: Column, splits: readonly Split[]): Problem[] {
  return splits.map(({ labelled, tested }) => {
    const values = new Float64Array(truth.values.length).fill(Number.NaN);
    for (const row of labelled) values[row] = truth.values[row];
    return { sites, target: { ...truth, values }, tested };
  });
}

export const accuracyOf = (predicted: readonly number[], truth: readonly number[]): number =>
  mean(truth.map((label, i) => Number(label === predicted[i])));

export const accuraciesOf = (
  fits: readonly DefaultFit[],
  truth: Column,
  splits: readonly Split[],
): number[] => fits.map((fit, i) => accuracyOf(fit.mean, pick(truth.values, splits[i].tested)));

export function spreadLabels(sites: Sites, truth: Column, splits: readonly Split[], grid: Grid): GridPoint[] {
  const graph = "values" in sites ? { features: sites.values } : sites;
  const request = { ...graph, ...grid, truth: truth.values, splits };
  return runPython<{ grid: GridPoint[] }>("label_spreading.py", request).grid;
}

export const bestPoint = (grid: readonly GridPoint[]): GridPoint =>
  grid.reduce((best, point) => (mean(point.accuracies) > mean(best.accuracies) ? point : best));

/** Ours beside the peer's best, and then the peer's whole grid. */
export function spreadingTables(ours: readonly number[], grid?: readonly GridPoint[]): Table[] {
  const rows = [["graph-matern", formatEstimate(estimate(ours), 4), "–"]];
  const table = { title: "Accuracy", columns: ["method", "accuracy", "ours less this"], rows };
  if (!grid) return [table];
  const { k, alpha, accuracies } = bestPoint(grid);
  const bestOfEach = ours.map((_, split) => Math.max(...grid.map((point) => point.accuracies[split])));
  for (const [setting, values] of [
    [`${k === null ? "" : `k = ${k}, `}α = ${alpha}`, accuracies],
    ["the best setting of each split", bestOfEach],
  ] as const) {
    const cells = [estimate(values), pairedEstimate(ours, values)].map((each) => formatEstimate(each, 4));
    rows.push([`LabelSpreading, ${setting}`, ...cells]);
  }
  const distinct = <T>(values: T[]): T[] => [...new Set(values)];
  return [
    table,
    {
      title: "LabelSpreading's mean accuracy",
      columns: ["graph", ...distinct(grid.map((point) => `α = ${point.alpha}`))],
      rows: distinct(grid.map((point) => point.k)).map((neighbors) => [
        neighbors === null ? "as given" : `k = ${neighbors}`,
        ...grid.filter((point) => point.k === neighbors).map((point) => mean(point.accuracies)),
      ]),
    },
  ];
}
