import { cartesianPoints } from "@graph-matern/graphs";
import type { Sites } from "@graph-matern/models";
import { type PeerAnswer, runPython } from "./scripts.js";

export type Places = Extract<Sites, { values: Float64Array }>;

export interface KrigingProblem {
  readonly sites: Places;
  /** NaN where a prediction is wanted. */
  readonly values: Float64Array;
  /** Default: REML, in NumPy. */
  readonly method?: "reml" | "scikit-learn";
  /** Of the Matérn covariance. Default 1.5. */
  readonly order?: 0.5 | 1.5;
}

/** Of a new observation at each blank row. */
export interface KrigingFit {
  readonly mean: number[];
  readonly sd: number[];
  /** Of the fit and the predictions, without starting Python. */
  readonly seconds: number;
}

export const krigingNote = (order: KrigingProblem["order"] = 1.5): string =>
  `Dense kriging has ${order === 0.5 ? "an exponential" : "a Matérn 3/2"} covariance, a nugget and an unknown constant mean, with the hyperparameters by REML. On the globe its distances are chords.`;

export const KRIGING_NOTE = krigingNote();

export function krige(problems: readonly KrigingProblem[]): { fits: KrigingFit[] } & PeerAnswer {
  return runPython("kriging.py", {
    problems: problems.map(({ sites, values, method = "reml", order = 1.5 }) => {
      const points = { count: values.length, dimension: sites.dimension, coordinates: sites.values };
      const metric = sites.kind === "lonlat" ? "great-circle" : "euclidean";
      const { dimension, coordinates } = cartesianPoints({ ...points, metric });
      return { method, order, values, dimension, coordinates };
    }),
  });
}
