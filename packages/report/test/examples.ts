import { createRandom } from "@graph-matern/core";

export const each = (length, value) => new Float64Array(length).map((_, row) => value(row));

/** Points in the unit square whose value rises to the east. A third are unobserved. */
export function numberFit(count, { spread = 1 } = {}) {
  const random = createRandom(1);
  const [x, y] = [each(count, () => random.uniform()), each(count, () => random.uniform())];
  const prediction = x.map((east) => 10 * east);
  const observed = prediction.map((mean, row) => (row % 3 === 2 ? Number.NaN : mean + random.normal()));
  const predictions = {
    kind: "number",
    prediction,
    predictionSd: each(count, () => spread),
    lower: prediction.map((mean) => mean - 1.959964 * spread),
    upper: prediction.map((mean) => mean + 1.959964 * spread),
  };
  return {
    source: "wells.csv",
    target: "depth",
    observed,
    predictions,
    layout: { kind: "coordinates", x, y },
    heldOut: { method: "leave-one-out", observed, predictions },
    model: { likelihood: "gaussian", graph: "knn", k: 6 },
  };
}

/** The western half is the first class. Every tenth label disagrees. */
export function classFit(count, labels = ["west", "east"]) {
  const base = numberFit(count);
  const prediction = base.layout.x.map(Math.round);
  const observed = prediction.map((label, row) => (row % 10 === 0 ? 1 - label : label));
  const probabilities = each(2 * count, (at) => (prediction[at >> 1] === at % 2 ? 0.9 : 0.1));
  const predictions = { kind: "class", labels, prediction, probabilities };
  return {
    ...base,
    observed,
    predictions,
    heldOut: { method: "5 folds", observed, predictions },
    model: { likelihood: "probit" },
  };
}
