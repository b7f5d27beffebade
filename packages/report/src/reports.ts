import { requireLength } from "@graph-matern/core";
import type { CrossValidationReport, FitReport, HeldOut, Predictions, ReportContent } from "./content.js";
import { type Content, html, section, table } from "./html.js";
import { countKnown, formatCount, formatNumber } from "./numbers.js";
import { page } from "./page.js";
import { compare } from "./sections/checks.js";
import { effectSection, totalSection } from "./sections/effects.js";
import { atlasOf, fitMaps, heldOutMaps } from "./sections/maps.js";
import {
  coefficientSection,
  estimateTable,
  estimateTile,
  modelSection,
  traceSection,
} from "./sections/model.js";
import { timeSections } from "./sections/time.js";
import { explain } from "./sections/words.js";

function checkPredictions(predictions: Predictions, length: number): void {
  for (const [name, values] of Object.entries(predictions)) {
    const width = predictions.kind === "class" && name === "probabilities" ? predictions.labels.length : 1;
    if (values instanceof Float64Array) requireLength(`The predictions' ${name}`, values, length * width);
  }
}

function checkContent({ observed, layout }: ReportContent, heldOut?: HeldOut): void {
  for (const part of [layout?.x, layout?.y, layout?.outlines])
    if (part) requireLength("The layout", part, observed.length);
  if (!heldOut) return;
  requireLength("The list of held-out values", heldOut.observed, (heldOut.rows ?? observed).length);
  checkPredictions(heldOut.predictions, heldOut.observed.length);
}

const heldOutNote = ({ method }: HeldOut): Content =>
  html`<p class="note">Each value was predicted without being seen (${method}).</p>`;

const IN_SAMPLE = html`<p class="note">The model has seen these values, so the charts flatter it. Cross-validation shows how well it predicts new ones.</p>`;

/** One HTML page that needs no other file, no script and no network. */
export function renderFitReport(report: FitReport): string {
  const { observed, predictions, heldOut, model, suggestions = [] } = report;
  checkContent(report, heldOut);
  checkPredictions(predictions, observed.length);
  for (const field of [report.lengthScale, report.amplitude])
    if (field) requireLength("A learned field", field, observed.length);
  if (report.time) requireLength("The times", report.time.values, observed.length);
  for (const { title, mean, sd, labels, curve } of report.effects ?? [])
    for (const values of [mean, sd])
      requireLength(title, values, (labels ?? curve?.values ?? observed).length);
  const known = countKnown(observed);
  const { charts, tiles } = compare(heldOut ?? { method: "", observed, predictions }, model);
  const counts = [
    { value: formatCount(known), label: "rows observed" },
    { value: formatCount(observed.length - known), label: "rows filled in" },
  ];
  const scores = heldOut ? tiles.map(({ value, label }) => ({ value, label: `${label} when held out` })) : [];
  const suggested = suggestions.map(({ id }, rank) => [rank + 1, id]);
  const variogram = (model.variogram ?? []).map(estimateTile);
  const atlas = report.layout && atlasOf(report.layout, report.surface ?? report.time?.snapshots[0]?.surface);
  return page(
    "Fit",
    report,
    [variogram, [...counts, ...scores]],
    [
      fitMaps(report, atlas),
      timeSections(report, atlas),
      totalSection(report.totals),
      charts &&
        section(
          "How well it predicts",
          heldOut ? heldOutNote(heldOut) : IN_SAMPLE,
          charts,
          estimateTable("Score", heldOut?.scores),
        ),
      modelSection(model, report.choice),
      coefficientSection(report.coefficients),
      effectSection(report, atlas),
      traceSection(report.traces),
      section("Worth measuring next", table([{ title: "Rank", numeric: true }, { title: "Id" }], suggested)),
    ],
  );
}

/** As `renderFitReport`, for predictions of held-out rows. */
export function renderCrossValidationReport(report: CrossValidationReport): string {
  const { observed, heldOut, model, splits = [] } = report;
  checkContent(report, heldOut);
  const { charts, tiles } = compare(heldOut, model);
  const counts = [
    { value: formatCount(countKnown(observed)), label: "rows observed" },
    { value: formatCount(countKnown(heldOut.observed)), label: "predictions tested" },
  ];
  const names = [...new Set(splits.flatMap(Object.keys))];
  const columns = ["Split", ...names.map((name) => explain(name)[0])].map((title) => ({
    title,
    numeric: true,
  }));
  const rows = splits.map((scores, split) => [
    split + 1,
    ...names.map((name) => formatNumber(scores[name], 4)),
  ]);
  return page(
    "Cross-validation",
    report,
    [[...counts, ...tiles]],
    [
      section("How well it predicts", heldOutNote(heldOut), charts, estimateTable("Score", heldOut.scores)),
      heldOutMaps(report),
      modelSection(model, report.choice),
      section("Scores of each split", rows.length > 1 && table(columns, rows)),
    ],
  );
}
