import { type Curve, curvesAlong } from "../charts/curves.js";
import type { CrossValidationReport, FitReport, Layout } from "../content.js";
import { type Content, figure, figures, html, section } from "../html.js";
import { createAtlas } from "../map/maps.js";
import { countKnown } from "../numbers.js";
import {
  errorField,
  type Field,
  learnedField,
  meanByRow,
  rateField,
  uncertaintyField,
  valueFields,
} from "./fields.js";

/** On a line of points, `curve` takes the place of the first two fields, the data and the prediction. */
function mapSection(
  layout: Layout,
  given: readonly (Field | false | undefined)[],
  curve?: () => Curve,
): Content {
  const fields = given.filter((field): field is Field => Boolean(field && countKnown(field.values) > 0));
  if (layout.y || !curve) {
    const atlas = createAtlas({ ...layout, y: layout.y ?? new Float64Array(layout.x.length) });
    const maps = fields.map((field) => figure(field.title, atlas.map(field), field.caption));
    return section("Maps", atlas.note && html`<p class="note">${atlas.note}</p>`, figures(maps));
  }
  const along = curvesAlong(layout);
  const rest = fields
    .filter((field) => given.indexOf(field) > 1)
    .map(({ title, caption, values }) =>
      figure(title, along({ label: title.toLowerCase(), values }), caption),
    );
  const first = figure(
    "Prediction",
    along(curve()),
    "The prediction with its 95% interval. Dots are observations.",
  );
  return section("Curves", figures([first, ...rest]));
}

export function fitMaps(report: FitReport): Content {
  const { layout, observed, predictions, heldOut, suggestions = [] } = report;
  if (!layout) return false;
  const uncertainty = uncertaintyField(predictions);
  const ringed = suggestions.slice(0, 200).map(({ row }) => row);
  const rings = ringed.length > 0 && layout.y ? " Rings mark the rows most worth measuring next." : "";
  const learned = [
    rateField(predictions, report.model.likelihood),
    learnedField("lengthScale", report.lengthScale),
    learnedField("amplitude", report.amplitude),
  ];
  const fields = [
    ...valueFields(observed, predictions.prediction, predictions),
    { ...uncertainty, ringed, caption: uncertainty.caption + rings },
    ...learned,
    // Maps stand in pairs, and the errors fill a free place.
    learned.filter(Boolean).length % 2 === 0 && layout.y && heldOut && errorField(heldOut, observed.length),
  ];
  if (predictions.kind === "class") return mapSection(layout, fields);
  const { prediction, lower, upper } = predictions;
  return mapSection(layout, fields, () => ({
    label: report.target,
    values: prediction,
    band: [lower, upper],
    observed,
  }));
}

export function heldOutMaps({ layout, observed, heldOut, target }: CrossValidationReport): Content {
  if (!layout) return false;
  const { predictions, rows } = heldOut;
  const byRow = (values: Float64Array): Float64Array => meanByRow(heldOut, values, observed.length);
  const rest = [uncertaintyField(predictions, byRow), errorField(heldOut, observed.length)];
  if (predictions.kind === "class") {
    const latest = new Float64Array(observed.length).fill(Number.NaN);
    predictions.prediction.forEach((label, k) => {
      latest[rows?.[k] ?? k] = label;
    });
    return mapSection(layout, [
      ...valueFields(observed, latest, predictions, " when it was last held out"),
      ...rest,
    ]);
  }
  const values = byRow(predictions.prediction);
  const fields = [...valueFields(observed, values, predictions, " when it was held out"), ...rest];
  return mapSection(layout, fields, () => ({
    label: target,
    values,
    band: [byRow(predictions.lower), byRow(predictions.upper)],
    observed,
  }));
}
