import type { Fit, Scores, Structure, Totals } from "@graph-matern/models";
import { counted, rounded } from "../flags/words.js";

// One-line accounts of a result.

/** The first few. */
export const listed = (items: readonly string[], most = 6): string =>
  [...items.slice(0, most), ...(items.length > most ? ["…"] : [])].join(", ");

export function describeGeometry(
  { graph, kernel, laplacian }: Omit<Structure, "fields" | "dimension">,
  size?: Fit["graph"],
): string {
  if (graph.kind === "none") return "none: the field is Euclidean";
  const kind = graph.kind === "edges" ? "given edges" : graph.kind;
  const detail =
    "k" in graph
      ? ` (k = ${graph.k})`
      : "radius" in graph
        ? ` (radius ${rounded(graph.radius as number)})`
        : "";
  const words = [
    kind + detail,
    ...(kernel ? [`${kernel.name} kernel`] : []),
    `${laplacian.name} Laplacian`,
  ].join(", ");
  if (!size) return words;
  const parts = size.components > 1 ? `, ${counted(size.components, "component")}` : "";
  return `${words}; ${counted(size.nodes, "node")}, ${counted(size.edges, "edge")}${parts}`;
}

export function describeResponse({ likelihood, transform, scale, labels }: Fit["response"]): string {
  const name = scale?.name ?? transform;
  const chosen = scale?.pivot === undefined ? "" : ", which was chosen";
  const words = name === "plain" ? ", with a floor at 0" : name ? ` on the ${name} scale${chosen}` : "";
  return likelihood.name + words + (labels ? `, ${labels.length} classes` : "");
}

/** A field's many coordinates say little to people, and neither does a κ of 1. Each column's range is given by its name. */
export const mainHyperparameters = (values: Fit["hyperparameters"]): [string, number][] =>
  Object.entries(values).filter(
    ([name, value]) => !/Mode\d|^range\.\d+$/.test(name) && !(name.startsWith("kappa") && value === 1),
  );

export function describeHyperparameters(values: Fit["hyperparameters"], credible?: Fit["credible"]): string {
  const entries = mainHyperparameters(values).map(([name, value]) => {
    const interval = credible?.hyperparameterIntervals.find((one) => one.name === name);
    return `${name} ${rounded(value)}${interval ? ` (${rounded(interval.lower)} to ${rounded(interval.upper)})` : ""}`;
  });
  return entries.join(", ");
}

export function describeScores(scores: Scores): string {
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  if ("errorRate" in scores) {
    return `error rate ${percent(scores.errorRate)}, Brier score ${rounded(scores.brier)}, log loss ${rounded(scores.logLoss)}`;
  }
  const { rmse, crps, logScore, coverage } = scores;
  return `RMSE ${rounded(rmse)}, CRPS ${rounded(crps)}, log score ${rounded(logScore)}, ${percent(coverage)} inside the 95% intervals`;
}

export function describeCoefficients({ coefficients, response }: Fit): string | undefined {
  if ((response.labels?.length ?? 0) > 2) return undefined;
  return listed(
    coefficients.map(
      ({ name, estimate, standardError }) => `${name} ${rounded(estimate)} ± ${rounded(standardError)}`,
    ),
  );
}

export function describeTotals(totals: Totals | undefined): string | undefined {
  if (!totals) return undefined;
  const { groups, total, lower, upper } = totals;
  const words = groups.map(
    (group, k) => `${group}: ${rounded(total[k])} (${rounded(lower[k])} to ${rounded(upper[k])})`,
  );
  return listed(words, 3);
}
