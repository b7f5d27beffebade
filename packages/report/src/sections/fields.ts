import { type Coloring, classColoring, rampColoring } from "../charts/colors.js";
import { curvesAlong } from "../charts/curves.js";
import type { ClassPredictions, CrossValidationReport, FitReport, Layout } from "../content.js";
import { type Content, figure, figures, html, section } from "../html.js";
import { createAtlas } from "../map/maps.js";
import { countKnown, extent, quantile, sortedSample } from "../numbers.js";

/** One quantity at every row. */
interface Field {
  readonly title: string;
  readonly caption: string;
  readonly values: Float64Array;
  readonly coloring: Coloring;
  readonly ringed?: readonly number[];
}

const UNCERTAINTY = { scheme: "magma", range: [0.97, 0.15] } as const;

const uncertaintyField = (values: Float64Array, caption: string, ringed?: readonly number[]): Field => ({
  title: "Uncertainty",
  caption: `${caption}${ringed?.length ? " Rings mark the rows most worth measuring next." : ""}`,
  values,
  coloring: rampColoring(values, { ...UNCERTAINTY, range: [...UNCERTAINTY.range] }),
  ringed,
});

const doubtOf = ({ prediction, probabilities, labels }: ClassPredictions): Float64Array =>
  prediction.map((best, row) => 1 - probabilities[row * labels.length + best]);

const DOUBT = "The probability that the likeliest class is wrong.";
const SPREAD = "The standard deviation of a new observation, noise included.";

function lengthScaleField(lengthScale: Float64Array | undefined): Field[] {
  const [least, greatest] = extent(lengthScale ?? []);
  if (!lengthScale || !(greatest > least * (1 + 1e-6))) return [];
  const median = quantile(sortedSample(lengthScale), 0.5);
  const values = lengthScale.map((value) => value / median);
  const caption =
    "How far the field stays alike, as a multiple of the median. Where it is small, values change quickly.";
  return [
    {
      title: "Length scale",
      caption,
      values,
      coloring: rampColoring(values, { scheme: "ylgnbu", range: [0.08, 1] }),
    },
  ];
}

function observedField(observed: Float64Array, coloring: Coloring): Field {
  const gaps = countKnown(observed) < observed.length ? " Grey rows have none." : "";
  return { title: "Observed", caption: `The values in the data.${gaps}`, values: observed, coloring };
}

function mapSection(
  layout: Layout | undefined,
  fields: readonly Field[],
  firstCurve?: (along: ReturnType<typeof curvesAlong>) => Content,
): Content {
  if (!layout) return false;
  const { y } = layout;
  if (y) {
    const atlas = createAtlas({ ...layout, y });
    const maps = fields.map(({ title, caption, values, coloring, ringed }) =>
      figure(title, atlas.map(values, coloring, ringed), caption),
    );
    return section("Maps", atlas.note && html`<p class="note">${atlas.note}</p>`, figures(maps));
  }
  if (!firstCurve) return mapSection({ ...layout, y: new Float64Array(layout.x.length) }, fields);
  // The first two fields, the data and the prediction, share a chart.
  const along = curvesAlong(layout);
  const rest = fields
    .slice(2)
    .map(({ title, caption, values }) =>
      figure(title, along({ label: title.toLowerCase(), values }), caption),
    );
  return section("Curves", figures([firstCurve(along), ...rest]));
}

function predictionCurve(
  label: string,
  observed: Float64Array,
  [values, lower, upper]: readonly Float64Array[],
) {
  return (along: ReturnType<typeof curvesAlong>): Content =>
    figure(
      "Prediction",
      along({ label, values, band: [lower, upper], observed }),
      "The prediction with its 95% interval. Dots are observations.",
    );
}

export function fitMaps({
  layout,
  observed,
  predictions,
  lengthScale,
  suggestions,
  target,
}: FitReport): Content {
  if (!layout) return false;
  const { prediction } = predictions;
  const isClass = predictions.kind === "class";
  const basis = countKnown(prediction) > 0 ? prediction : observed;
  const coloring = isClass
    ? classColoring(prediction, predictions.labels)
    : rampColoring(basis, { scheme: "viridis" });
  const ringed = suggestions?.slice(0, 200).map(({ row }) => row);
  const fields = [
    observedField(observed, coloring),
    {
      title: "Prediction",
      caption: isClass
        ? "The likeliest class of each row."
        : "The expected value at each row, on the same colour scale.",
      values: prediction,
      coloring,
    },
    isClass
      ? uncertaintyField(doubtOf(predictions), DOUBT, ringed)
      : uncertaintyField(predictions.predictionSd, SPREAD, ringed),
    ...lengthScaleField(lengthScale),
  ];
  return mapSection(
    layout,
    fields,
    isClass
      ? undefined
      : predictionCurve(target, observed, [prediction, predictions.lower, predictions.upper]),
  );
}

export function heldOutMaps({ layout, observed, heldOut, target }: CrossValidationReport): Content {
  if (!layout) return false;
  const { predictions, rows } = heldOut;
  /** The mean over the times that each row was held out. */
  function byRow(values: Float64Array): Float64Array {
    const [sums, counts] = [new Float64Array(observed.length), new Int32Array(observed.length)];
    values.forEach((value, k) => {
      sums[rows?.[k] ?? k] += value;
      counts[rows?.[k] ?? k]++;
    });
    return sums.map((sum, row) => sum / counts[row]);
  }
  if (predictions.kind === "class") {
    const coloring = classColoring(observed, predictions.labels);
    const latest = new Float64Array(observed.length).fill(Number.NaN);
    predictions.prediction.forEach((label, k) => {
      latest[rows?.[k] ?? k] = label;
    });
    const wrong = byRow(predictions.prediction.map((label, k) => Number(label !== heldOut.observed[k]))).map(
      (share) => Math.ceil(share),
    );
    return mapSection(layout, [
      observedField(observed, coloring),
      {
        title: "Prediction",
        caption: "The likeliest class of each row when it was last held out.",
        values: latest,
        coloring,
      },
      uncertaintyField(byRow(doubtOf(predictions)), DOUBT),
      {
        title: "Errors",
        caption: "The rows that were given a wrong class.",
        values: wrong,
        coloring: classColoring(wrong, ["always right", "wrong at least once"]),
      },
    ]);
  }
  const coloring = rampColoring(observed, { scheme: "viridis" });
  const prediction = byRow(predictions.prediction);
  const errors = prediction.map((value, row) => value - observed[row]);
  const fields = [
    observedField(observed, coloring),
    {
      title: "Prediction",
      caption: "The expected value at each row when it was held out.",
      values: prediction,
      coloring,
    },
    uncertaintyField(byRow(predictions.predictionSd), SPREAD),
    {
      title: "Error",
      caption: "Predicted less observed. Patches of one colour are structure that the model misses.",
      values: errors,
      coloring: rampColoring(errors, { scheme: "burd", diverging: true }),
    },
  ];
  return mapSection(
    layout,
    fields,
    layout.y
      ? undefined
      : predictionCurve(target, observed, [prediction, byRow(predictions.lower), byRow(predictions.upper)]),
  );
}
