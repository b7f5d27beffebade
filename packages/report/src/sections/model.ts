import { traceChart } from "../charts/curves.js";
import type { Estimate, ModelChoice, ModelDescription, Trace } from "../content.js";
import { type Content, figure, figures, html, section, table } from "../html.js";
import { formatCount, formatNumber, NORMAL_95 } from "../numbers.js";
import type { Tile } from "./checks.js";
import { explain, modelInWords } from "./words.js";

const interval = ({ lower, upper }: Estimate): string =>
  lower === undefined || upper === undefined ? "" : `${formatNumber(lower)} to ${formatNumber(upper)}`;

const ESTIMATE_COLUMNS = [
  { title: "Value", numeric: true },
  { title: "Standard error", numeric: true },
  { title: "95% interval", numeric: true },
];

const withUnit = ({ value, unit }: Estimate, digits = 3): string =>
  formatNumber(value, digits) + (unit === undefined ? "" : unit === "°" ? unit : ` ${unit}`);

/** A unit in brackets, such as "(log scale)", qualifies the name, and would crowd the figure. */
export function estimateTile(estimate: Estimate): Tile {
  const [label] = explain(estimate.name);
  if (!estimate.unit?.startsWith("(")) return { value: withUnit(estimate), label };
  return { value: formatNumber(estimate.value), label: `${label} ${estimate.unit}` };
}

const estimateCells = (estimate: Estimate): Content[] => [
  [withUnit(estimate, 4), estimate.fixed && html` <span class="badge">given</span>`],
  formatNumber(estimate.standardError, 2),
  interval(estimate),
];

export function estimateTable(title: string, estimates: readonly Estimate[] = []): Content {
  const rows = estimates.map((estimate) => {
    const [name, meaning] = explain(estimate.name);
    return [name, ...estimateCells(estimate), meaning && html`<span class="note">${meaning}</span>`];
  });
  return table([{ title }, ...ESTIMATE_COLUMNS, { title: "Meaning" }], rows);
}

export function coefficientSection(coefficients: readonly Estimate[] = []): Content {
  const rows = coefficients.map((given) => {
    const half = given.standardError === undefined ? undefined : NORMAL_95 * given.standardError;
    const estimate =
      given.lower !== undefined || half === undefined
        ? given
        : { ...given, lower: given.value - half, upper: given.value + half };
    const { lower = Number.NaN, upper = Number.NaN } = estimate;
    const sign = lower > 0 ? "above zero" : upper < 0 ? "below zero" : lower <= upper ? "could be zero" : "";
    return [estimate.name, ...estimateCells(estimate), sign && html`<span class="note">${sign}</span>`];
  });
  const note = html`<p class="note">The change in the linear predictor for one unit of each covariate, beside the field.</p>`;
  return (
    rows.length > 0 &&
    section(
      "Coefficients",
      rows.length > 1 && note,
      table([{ title: "Term" }, ...ESTIMATE_COLUMNS, { title: "Sign" }], rows),
    )
  );
}

function choiceTable(choice: ModelChoice | undefined): Content {
  if (!choice || choice.candidates.length < 2) return false;
  const { candidates, criterion } = choice;
  const reference = candidates.find(({ chosen }) => chosen) ?? candidates[0];
  const rows = candidates.map((candidate) => {
    const difference = candidate.score - reference.score;
    return [
      [candidate.description, candidate.chosen && html` <span class="badge">chosen</span>`],
      formatNumber(candidate.score, 5),
      candidate !== reference && `${difference > 0 ? "+" : ""}${formatNumber(difference)}`,
    ];
  });
  const [name] = explain(criterion);
  return html`<h3>The models that were compared</h3>${table([{ title: "Model" }, { title: name, numeric: true }, { title: "Difference", numeric: true }], rows)}`;
}

export function modelSection(model: ModelDescription, choice: ModelChoice | undefined): Content {
  const { kernel, laplacian, logEvidence } = model;
  const details = Object.entries({ kernel, Laplacian: laplacian, logEvidence, ...model.details })
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) =>
        html`<div><dt>${explain(name)[0]}</dt><dd>${typeof value === "number" ? formatNumber(value, 6) : value}</dd></div>`,
    );
  return section(
    "The model",
    html`<p class="prose">${modelInWords(model)}</p>`,
    estimateTable("In the data's units", model.variogram),
    table(
      [{ title: "Column" }, { title: "Learned length", numeric: true }],
      (model.metric ?? []).map((length) => [length.name, withUnit(length)]),
    ),
    estimateTable("Hyperparameter", model.hyperparameters),
    details.length > 0 && html`<dl>${details}</dl>`,
    choiceTable(choice),
  );
}

const MOST_TRACES = 12;

export function traceSection(traces: readonly Trace[] = []): Content {
  const charts = traces.slice(0, MOST_TRACES).map((trace) => {
    const { rHat, effectiveSampleSize } = trace;
    const facts = [
      rHat !== undefined && `R-hat ${Number.isFinite(rHat) ? rHat.toFixed(3) : formatNumber(rHat)}`,
      effectiveSampleSize !== undefined &&
        Number.isFinite(effectiveSampleSize) &&
        `${formatCount(effectiveSampleSize)} effective draws`,
    ];
    return figure(explain(trace.name)[0], traceChart(trace), facts.filter(Boolean).join(" · "));
  });
  const more =
    traces.length > MOST_TRACES && ` These are the first ${MOST_TRACES} of ${traces.length} quantities.`;
  const note = html`<p class="note">Each colour is a chain. They should overlap and show no trend, with R-hat close to 1.${more}</p>`;
  return charts.length > 0 && section("Sampler traces", note, figures(charts));
}
