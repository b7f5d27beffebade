import {
  calibrationChart,
  comparable,
  confusionTable,
  coverageCurve,
  MOST_SCATTERED,
  reliabilityCurve,
  scatterChart,
} from "../charts/checks.js";
import type { HeldOut, ModelDescription } from "../content.js";
import { type Content, figure, figures } from "../html.js";
import { countOf, formatNumber, formatPercent } from "../numbers.js";

/** A headline figure. */
export interface Tile {
  readonly value: string;
  readonly label: string;
}

const BAND = "By chance alone, points stay mostly within the grey band.";

/** Predicted against observed and calibration, with the headline figures that they show. */
export function compare(heldOut: HeldOut, model: ModelDescription): { charts: Content; tiles: Tile[] } {
  const { observed, predictions } = heldOut;
  const entries = comparable(heldOut);
  if (entries.length === 0) return { charts: false, tiles: [] };
  const mean = (term: (k: number) => number): number =>
    entries.reduce((sum, k) => sum + term(k), 0) / entries.length;
  const { prediction } = predictions;
  if (predictions.kind === "class") {
    const curve = reliabilityCurve(observed, predictions, entries);
    return {
      tiles: [
        {
          value: formatPercent(mean((k) => Number(prediction[k] === observed[k]))),
          label: "right",
        },
      ],
      charts: figures([
        figure(
          "Predicted against observed",
          confusionTable(observed, predictions, entries),
          "A row for each observed class, and a column for each predicted one.",
        ),
        figure(
          "Calibration",
          calibrationChart(curve, ["probability of the likeliest class", "share that was right"]),
          `Below the diagonal, the model is too sure of itself. ${BAND}`,
        ),
      ]),
    };
  }
  const { lower, upper } = predictions;
  const logNormal = model.transform === "log";
  const curve = coverageCurve(heldOut, predictions, entries, logNormal);
  const isExact = heldOut.ranks || (model.likelihood === "gaussian" && (logNormal || !model.transform));
  const exact = entries.filter((k) => !heldOut.censored?.[k]);
  const marks =
    exact.length > MOST_SCATTERED
      ? " Darker cells hold more rows."
      : exact.length <= 200
        ? " Bars are 95% intervals."
        : "";
  const limits =
    exact.length < entries.length
      ? ` Left out: ${countOf(entries.length - exact.length, "value")} beyond a limit.`
      : "";
  const scored = (name: string): number | undefined =>
    heldOut.scores?.find((score) => score.name === name)?.value;
  const rmse = scored("rmse") ?? Math.sqrt(mean((k) => (prediction[k] - observed[k]) ** 2));
  const coverage =
    scored("coverage") ?? mean((k) => Number(observed[k] >= lower[k] && observed[k] <= upper[k]));
  const tiles = [
    { value: formatNumber(rmse), label: "RMSE" },
    ...(curve.length > 0 ? [{ value: formatPercent(coverage), label: "in the 95% interval" }] : []),
  ];
  return {
    tiles,
    charts: figures([
      exact.length > 0 &&
        figure(
          "Predicted against observed",
          scatterChart(observed, predictions, exact),
          `A perfect prediction lies on the diagonal.${marks}${limits}`,
        ),
      curve.length > 0 &&
        figure(
          "Calibration",
          calibrationChart(curve, ["level of the interval", "share of values inside"]),
          `Below the diagonal the intervals are too narrow, and above it too wide. ${BAND}${isExact ? "" : " These intervals are normal approximations."}`,
        ),
    ]),
  };
}
