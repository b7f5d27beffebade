import { isJoint } from "@graph-matern/likelihoods";
import type { Dataset } from "../data/dataset.js";
import type { Model } from "../model/model.js";
import type { Predictions } from "../predictions/predictions.js";
import { predictionWarnings } from "../predictions/warnings.js";
import { calibrationWarnings, type Validation } from "./scores.js";
import { spacingWarnings } from "./spacing.js";

/** All that there is to say about a fit's predictions and its leave-one-out scores. */
export function fitWarnings(
  dataset: Dataset,
  { likelihood, observations, structure }: Model,
  predictions: Predictions,
  leftOut: Validation | undefined,
): string[] {
  if (isJoint(likelihood)) return [];
  const ofPredictions = predictionWarnings(predictions, observations);
  if (!leftOut) return ofPredictions;
  return [
    ...ofPredictions,
    ...calibrationWarnings(leftOut, "left-out"),
    ...spacingWarnings(dataset, observations.values, structure.scales),
  ];
}
