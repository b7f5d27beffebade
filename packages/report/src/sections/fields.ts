import { classColoring, rampColoring } from "../charts/colors.js";
import type { ClassPredictions, HeldOut, Predictions, Surface } from "../content.js";
import type { Layer } from "../map/maps.js";
import type { Cells } from "../map/surface.js";
import { countKnown, extent, formatNumber, quantile, sortedSample } from "../numbers.js";

/** One quantity at every row. */
export interface Field extends Layer {
  readonly title: string;
  readonly caption: string;
}

/** The mean over the times that each row was held out; NaN if it never was. */
export function meanByRow({ rows }: HeldOut, values: Float64Array, rowCount: number): Float64Array {
  if (!rows) return values;
  const [sums, counts] = [new Float64Array(rowCount), new Int32Array(rowCount)];
  for (let k = 0; k < values.length; k++) {
    sums[rows[k]] += values[k];
    counts[rows[k]]++;
  }
  return sums.map((sum, row) => sum / counts[row]);
}

const doubtOf = ({ prediction, probabilities, labels }: ClassPredictions): Float64Array =>
  prediction.map((best, row) => 1 - probabilities[row * labels.length + best]);

/** One quantity of a surface's predictions. */
export function cellsOf(
  surface: Surface | undefined,
  pick: (predictions: Predictions) => Float64Array | undefined,
): Cells | undefined {
  const values = surface && pick(surface.predictions);
  if (!surface || !values) return undefined;
  const { extent, columns, predictions } = surface;
  return {
    extent,
    columns,
    values,
    discrete: predictions.kind === "class" && values === predictions.prediction,
  };
}

/** The data and the prediction, on one colour scale. */
export function valueFields(
  observed: Float64Array,
  prediction: Float64Array,
  predictions: Predictions,
  when = "",
): Field[] {
  const isClass = predictions.kind === "class";
  const basis = countKnown(prediction) > 0 ? prediction : observed;
  const coloring = isClass
    ? classColoring(basis, predictions.labels)
    : rampColoring(basis, { scheme: "viridis" });
  const gaps = countKnown(observed) < observed.length ? " Grey rows have none." : "";
  const caption = isClass
    ? `The likeliest class of each row${when}.`
    : `The expected value at each row${when}, on the same scale.`;
  return [
    { title: "Observed", caption: `The values in the data.${gaps}`, values: observed, coloring },
    { title: "Prediction", caption, values: prediction, coloring },
  ];
}

/** The prediction of `valueFields` between the rows, where there is a surface. */
export function onSurface(field: Field, surface: Surface | undefined, observed: Float64Array): Field {
  const cells = cellsOf(surface, ({ prediction }) => prediction);
  if (!cells) return field;
  const caption = `The ${cells.discrete ? "likeliest class" : "expected value"} at each place, on the scale of the data.`;
  return { ...field, cells, observed, caption };
}

export const uncertaintyOf = (predictions: Predictions): Float64Array =>
  predictions.kind === "class" ? doubtOf(predictions) : predictions.predictionSd;

/** `values` are those of `uncertaintyOf`, by row. */
export function uncertaintyField({ kind }: Predictions, values: Float64Array, surface?: Surface): Field {
  const isClass = kind === "class";
  const cells = cellsOf(surface, uncertaintyOf);
  return {
    title: "Uncertainty",
    caption: isClass
      ? "The probability that the likeliest class is wrong."
      : "The standard deviation of a new observation, noise included.",
    values,
    cells,
    coloring: rampColoring(cells?.values ?? values, {
      scheme: "magma",
      range: [0.97, 0.15],
      linear: isClass,
    }),
  };
}

export function exceedanceFields(predictions: Predictions, surface?: Surface): Field[] {
  const exceedances = (of: Predictions) => (of.kind === "class" ? [] : (of.exceedances ?? []));
  return exceedances(predictions).map(({ threshold, values }, k) => ({
    title: `Chance of exceeding ${formatNumber(threshold, 6)}`,
    caption: "The probability that a new observation is above the threshold.",
    values,
    cells: cellsOf(surface, (there) => exceedances(there)[k]?.values),
    coloring: rampColoring(Float64Array.of(0, 1), { scheme: "ylorrd", range: [0.03, 1], linear: true }),
  }));
}

const LEARNED = {
  lengthScale: {
    title: "Length scale",
    caption:
      "How far the field stays alike, as a multiple of the median. Where it is small, values change quickly.",
    scheme: "ylgnbu",
  },
  amplitude: {
    title: "Local variability",
    caption:
      "The field's amplitude, as a multiple of the median. Where it is large, nearby values differ more.",
    scheme: "rdpu",
  },
} as const;

/** Nothing for a field that is the same everywhere. */
export function learnedField(name: keyof typeof LEARNED, given: Float64Array | undefined): Field | undefined {
  const [least, greatest] = extent(given ?? []);
  if (!given || !(greatest > least * (1 + 1e-6))) return undefined;
  const median = quantile(sortedSample(given), 0.5);
  const values = given.map((value) => value / median);
  const { title, caption, scheme } = LEARNED[name];
  return { title, caption, values, coloring: rampColoring(values, { scheme, range: [0.08, 1] }) };
}

/** Counts mostly show how large each row's exposure is; the rate shows the field. */
export function rateField(predictions: Predictions, likelihood: string): Field | undefined {
  if (predictions.kind !== "count" || !predictions.mean) return undefined;
  const isShare = likelihood === "binomial";
  if (!isShare && likelihood !== "poisson" && likelihood !== "negative-binomial") return undefined;
  const values = predictions.mean.map((mean) => (isShare ? 1 / (1 + Math.exp(-mean)) : Math.exp(mean)));
  const caption = isShare
    ? "The median probability of success in one trial."
    : "The median count for one unit of exposure.";
  return {
    title: "Rate",
    caption,
    values,
    coloring: rampColoring(values, { scheme: "ylorrd", range: [0.05, 1] }),
  };
}

export function errorField(heldOut: HeldOut, rowCount: number): Field {
  const { observed, predictions } = heldOut;
  const differences = predictions.prediction.map((value, k) => value - observed[k]);
  const title = "Held-out error";
  if (predictions.kind === "class") {
    const values = meanByRow(
      heldOut,
      differences.map((gap) => Math.min(1, Math.abs(gap))),
      rowCount,
    ).map(Math.ceil);
    const coloring = classColoring(values, ["right", "wrong"], ["#7fb2dd", "#d6342c"]);
    return {
      title,
      caption: "The rows that were given a wrong class when they were held out.",
      values,
      coloring,
    };
  }
  const known = differences.map((gap, k) => (heldOut.censored?.[k] ? Number.NaN : gap));
  const values = meanByRow(heldOut, known, rowCount);
  const caption = "Predicted less observed. Patches of one colour are structure that the model misses.";
  return {
    title,
    caption,
    values,
    coloring: rampColoring(values, { scheme: "burd", diverging: true }),
    sparse: true,
  };
}
