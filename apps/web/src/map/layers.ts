import { scaleLinear } from "d3-scale";
import {
  interpolateMagma,
  interpolateViridis,
  interpolateYlOrRd,
  schemeObservable10,
} from "d3-scale-chromatic";
import type { Result, Surface } from "../engine/protocol.js";

export type Predictions = Surface["predictions"];

/** One quantity that the map can show. */
export interface Layer {
  readonly name: string;
  readonly caption: string;
  /** At rows or at cells. */
  values(predictions: Predictions): Float64Array;
  /** On top of a surface, rows are coloured by these, or else only marked. */
  readonly observed?: Float64Array;
  /** A CSS colour. */
  color(value: number): string;
  /** The values that the legend names: evenly spaced along a ramp, or each class. */
  readonly stops: readonly number[];
  readonly labels?: readonly string[];
}

/** Stops at quantiles spread a skewed variable over all the colours. The outer 1% cannot flatten the map. */
const STOP_SHARES = [0.005, 0.25, 0.5, 0.75, 0.995];
const CHANCE_STOPS = [0, 0.25, 0.5, 0.75, 1];

function quantileStops(values: Float64Array): number[] {
  const sorted = values.filter(Number.isFinite).sort();
  const stops = [
    ...new Set(STOP_SHARES.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0)),
  ];
  return stops.length > 1 ? stops : [stops[0], stops[0] + (Math.abs(stops[0]) || 1)];
}

function ramp(scheme: (share: number) => string, stops: number[]): Pick<Layer, "color" | "stops"> {
  const share = scaleLinear(
    stops,
    Array.from(stops.keys(), (k) => k / (stops.length - 1)),
  ).clamp(true);
  return { stops, color: (value) => scheme(share(value)) };
}

const paleToDark = (share: number): string => interpolateMagma(0.97 - 0.82 * share);

function uncertaintyOf(predictions: Predictions): Float64Array {
  if (predictions.kind !== "class") return predictions.predictionSd;
  const { prediction, probabilities, labels } = predictions;
  return prediction.map((best, at) => 1 - probabilities[at * labels.length + best]);
}

export const exceedancesOf = (predictions: Predictions) =>
  predictions.kind === "class" ? [] : (predictions.exceedances ?? []);

/** `between` are the predictions of one surface, where the uncertainty is larger than at the rows. */
export function layersOf({ predictions, observed, target }: Result, between?: Predictions): Layer[] {
  const labels = predictions.kind === "class" ? predictions.labels : undefined;
  const classColor = (label: number): string => schemeObservable10[label % schemeObservable10.length];
  return [
    {
      name: "Prediction",
      caption: labels ? `The likeliest ${target}` : `The expected ${target}`,
      values: ({ prediction }) => prediction,
      observed,
      ...(labels
        ? { labels, stops: [...labels.keys()], color: classColor }
        : ramp(interpolateViridis, quantileStops(predictions.prediction))),
    },
    {
      name: "Uncertainty",
      caption: labels ? "The chance that the likeliest class is wrong" : "The sd of a new observation",
      values: uncertaintyOf,
      ...ramp(paleToDark, quantileStops(uncertaintyOf(between ?? predictions))),
    },
    ...exceedancesOf(predictions).map(({ threshold }, k) => ({
      name: `Above ${threshold}`,
      caption: `The chance that a new observation is above ${threshold}`,
      values: (at: Predictions) => exceedancesOf(at)[k].values,
      ...ramp(interpolateYlOrRd, CHANCE_STOPS),
    })),
  ];
}
