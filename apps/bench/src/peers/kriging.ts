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
}

/** Of a new observation at each blank row. */
export interface KrigingFit {
  readonly mean: number[];
  readonly sd: number[];
  /** Of the fit and the predictions, without starting Python. */
  readonly seconds: number;
}

export const KRIGING_NOTE =
  "Dense kriging has a Matérn 3/2 covariance, a nugget and an unknown constant mean, with the hyperparameters by REML. On the globe its distances are chords.";

export function krige(problems: readonly KrigingProblem[]): { fits: KrigingFit[] } & PeerAnswer {
  return runPython("kriging.py", {
    problems: problems.map(({ sites, values, method = "reml" }) => {
      const points = { count: values.length, dimension: sites.dimension, coordinates: sites.values };
      const metric = sites.kind === "lonlat" ? "great-circle" : "euclidean";
      const { dimension, coordinates } = cartesianPoints({ ...points, metric });
      return { method, values, dimension, coordinates };
    }),
  });
}
