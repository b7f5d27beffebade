import { rounded } from "@graph-matern/workflow/flags";
import type { LatLng } from "leaflet";
import type { Result, Surface } from "../engine/protocol.js";
import { nearLongitude } from "../longitude.js";
import { exceedancesOf, type Predictions } from "./layers.js";
import { cellAt } from "./surface.js";

/** Never 0% or 100%, which would claim certainty. */
const percent = (chance: number): string =>
  chance < 0.01 ? "<1%" : chance > 0.99 ? ">99%" : `${(100 * chance).toFixed(0)}%`;

/** All that is predicted for one row or cell, in words. */
function describePrediction(predictions: Predictions, at: number): string {
  if (predictions.kind === "class") {
    const { labels, prediction, probabilities } = predictions;
    const chance = probabilities[at * labels.length + prediction[at]];
    return `${labels[prediction[at]]}, with a chance of ${percent(chance)}`;
  }
  const { prediction, lower, upper, predictionSd } = predictions;
  return [
    `${rounded(prediction[at])} (95% interval ${rounded(lower[at])} to ${rounded(upper[at])})`,
    `sd ${rounded(predictionSd[at])}`,
    ...exceedancesOf(predictions).map(({ threshold, values }) => `${percent(values[at])} above ${threshold}`),
  ].join(", ");
}

export function describePlace({ layout }: Result, surface: Surface | undefined, place: LatLng): string {
  const { lng, lat } = place;
  const where =
    layout?.kind === "lonlat"
      ? `${nearLongitude(lng, 0).toFixed(3)}°, ${lat.toFixed(3)}°`
      : `${Number(lng.toPrecision(6))}, ${Number(lat.toPrecision(6))}`;
  const cell = surface && cellAt(surface, place);
  return surface && cell !== undefined ? `${where}\n${describePrediction(surface.predictions, cell)}` : where;
}

export function describeRow({ ids, observed, censored, predictions }: Result, row: number): string {
  const side = censored?.[row] ? (censored[row] > 0 ? "<" : ">") : "";
  const value =
    predictions.kind === "class" ? predictions.labels[observed[row]] : side + rounded(observed[row]);
  const seen = Number.isNaN(observed[row]) ? "not observed" : `observed ${value}`;
  return `Row ${ids[row]}, ${seen}\n${describePrediction(predictions, row)}`;
}
