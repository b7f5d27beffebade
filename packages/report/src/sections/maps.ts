import { type Curve, curvesAlong } from "../charts/curves.js";
import type { CrossValidationReport, FitReport, Layout, Surface } from "../content.js";
import { type Content, figure, figures, html, section } from "../html.js";
import { type Atlas, createAtlas } from "../map/maps.js";
import { countKnown } from "../numbers.js";
import {
  errorField,
  exceedanceFields,
  type Field,
  learnedField,
  meanByRow,
  onSurface,
  rateField,
  uncertaintyField,
  uncertaintyOf,
  valueFields,
} from "./fields.js";

type Fields = readonly (Field | false | undefined)[];

const hasValues = (field: Fields[number]): field is Field => Boolean(field && countKnown(field.values) > 0);

/** Rows on a line get a strip, for what cannot be a curve. */
export const atlasOf = (layout: Layout, surface?: Surface): Atlas =>
  createAtlas({ ...layout, y: layout.y ?? new Float64Array(layout.x.length) }, surface);

function mapSection(atlas: Atlas, fields: Fields, title = "Maps"): Content {
  const maps = fields.filter(hasValues).map((field) => figure(field.title, atlas.map(field), field.caption));
  return section(title, atlas.note && html`<p class="note">${atlas.note}</p>`, figures(maps));
}

/** On a line of points, `curve` takes the place of the first two fields, the data and the prediction. */
function curveSection(layout: Layout, fields: Fields, curve: Curve): Content {
  const along = curvesAlong(layout);
  const rest = fields
    .slice(2)
    .filter(hasValues)
    .map(({ title, caption, values }) =>
      figure(title, along({ label: title.toLowerCase(), values }), caption),
    );
  const first = figure(
    "Prediction",
    along(curve),
    "The prediction with its 95% interval. Dots are observations.",
  );
  return section("Curves", figures([first, ...rest]));
}

const MOST_RINGS = 200;

function fitFields(report: FitReport, surface: Surface | undefined): Fields {
  const { layout, observed, predictions, heldOut, suggestions = [] } = report;
  const [data, prediction] = valueFields(observed, predictions.prediction, predictions);
  const uncertainty = uncertaintyField(predictions, uncertaintyOf(predictions), surface);
  const ringed = suggestions.slice(0, MOST_RINGS).map(({ row }) => row);
  const rings = ringed.length > 0 && layout?.y ? " Rings mark the rows most worth measuring next." : "";
  const fields = [
    data,
    onSurface(prediction, surface, observed),
    { ...uncertainty, ringed, caption: uncertainty.caption + rings },
    ...exceedanceFields(predictions, surface),
    rateField(predictions, report.model.likelihood),
    learnedField("lengthScale", report.lengthScale),
    learnedField("amplitude", report.amplitude),
  ].filter(Boolean);
  // Maps stand in pairs, and the errors fill a free place.
  return [...fields, fields.length % 2 === 1 && layout?.y && heldOut && errorField(heldOut, observed.length)];
}

/** With time, of the last snapshot. */
export function fitMaps(report: FitReport, atlas: Atlas | undefined): Content {
  const { layout, observed, predictions, time } = report;
  if (!layout || !atlas) return false;
  const last = time?.snapshots.at(-1);
  if (last) return mapSection(atlas.only(last.rows), fitFields(report, last.surface), `Maps, ${last.label}`);
  const fields = fitFields(report, report.surface);
  if (layout.y || predictions.kind === "class") return mapSection(atlas, fields);
  const { prediction, lower, upper } = predictions;
  return curveSection(layout, fields, {
    label: report.target,
    values: prediction,
    band: [lower, upper],
    observed,
  });
}

export function heldOutMaps({ layout, observed, heldOut, target }: CrossValidationReport): Content {
  if (!layout) return false;
  const { predictions, rows } = heldOut;
  const byRow = (values: Float64Array): Float64Array => meanByRow(heldOut, values, observed.length);
  const rest = [
    uncertaintyField(predictions, byRow(uncertaintyOf(predictions))),
    errorField(heldOut, observed.length),
  ];
  if (predictions.kind === "class") {
    const latest = new Float64Array(observed.length).fill(Number.NaN);
    predictions.prediction.forEach((label, k) => {
      latest[rows?.[k] ?? k] = label;
    });
    return mapSection(atlasOf(layout), [
      ...valueFields(observed, latest, predictions, " when it was last held out"),
      ...rest,
    ]);
  }
  const values = byRow(predictions.prediction);
  const fields = [...valueFields(observed, values, predictions, " when it was held out"), ...rest];
  if (layout.y) return mapSection(atlasOf(layout), fields);
  return curveSection(layout, fields, {
    label: target,
    values,
    band: [byRow(predictions.lower), byRow(predictions.upper)],
    observed,
  });
}
