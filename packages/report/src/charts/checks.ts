import { areaY, dot, frame, line, type Markish, ruleX } from "@observablehq/plot";
import type { ClassPredictions, HeldOut, NumberPredictions } from "../content.js";
import { type Content, html, type Markup } from "../html.js";
import {
  extent,
  formatCount,
  formatPercent,
  NORMAL_95,
  padded,
  quantile,
  shorten,
  sortedSample,
} from "../numbers.js";
import {
  CLEAR,
  channelsOf,
  commonest,
  exponentFor,
  powerScale,
  rampIndex,
  rampPalette,
  shareOf,
} from "./colors.js";
import { ACCENT, axis, draw, FAINT, INK, imageMark } from "./draw.js";

/** The entries that have both a value and a prediction. */
export function comparable({ observed, predictions }: HeldOut): Int32Array {
  const entries = new Int32Array(observed.length);
  let count = 0;
  for (let k = 0; k < observed.length; k++)
    if (Number.isFinite(observed[k] + predictions.prediction[k])) entries[count++] = k;
  return entries.subarray(0, count);
}

const diagonal = ([low, high]: readonly number[]): Markish =>
  line(
    [
      [low, low],
      [high, high],
    ],
    { stroke: INK, strokeOpacity: 0.55, strokeWidth: 1, strokeDasharray: "4 3" },
  );

function densityMark(x: Float64Array, y: Float64Array, share: (value: number) => number): Markish {
  const [width, height] = [156, 92];
  const counts = new Float64Array(width * height);
  for (let k = 0; k < x.length; k++)
    counts[Math.floor((1 - share(y[k])) * height) * width + Math.floor(share(x[k]) * width)]++;
  const most = Math.log(extent(counts)[1] + 1);
  const pixels = Uint8Array.from(counts, (count) => (count ? rampIndex(Math.log(count) / most) : CLEAR));
  return imageMark({ width, height, pixels, palette: channelsOf(rampPalette("blues", [0.35, 1])) }, true);
}

export const MOST_SCATTERED = 1000;

export function scatterChart(
  observed: Float64Array,
  { prediction, lower, upper }: NumberPredictions,
  entries: Int32Array,
): Markup {
  const pick = (values: Float64Array): Float64Array =>
    new Float64Array(entries.length).map((_, k) => values[entries[k]]);
  const [x, y] = [pick(observed), pick(prediction)];
  const range = extent(x, y);
  const exponent = exponentFor(range, quantile(sortedSample(x), 0.5));
  const ends = padded([range[0] ** exponent, range[1] ** exponent], 0.04);
  const domain = exponent === 1 ? ends : ends.map((end) => Math.max(end, 0) ** (1 / exponent));
  const scale = powerScale(domain, exponent);
  const clamped = (values: Float64Array): Float64Array =>
    pick(values).map((value) => Math.min(domain[1], Math.max(domain[0], value)));
  return draw("Predicted against observed", {
    x: { ...axis("observed"), ...scale },
    y: { ...axis("predicted"), ...scale },
    marks: [
      frame({ stroke: FAINT }),
      x.length <= 200
        ? ruleX(x, { x, y1: clamped(lower), y2: clamped(upper), stroke: ACCENT, strokeOpacity: 0.16 })
        : undefined,
      x.length <= MOST_SCATTERED
        ? dot(x, { x, y, r: x.length > 200 ? 2.2 : 3, fill: ACCENT, fillOpacity: 0.6 })
        : densityMark(x, y, (value) => Math.max(1e-9, shareOf(value, domain, exponent))),
      diagonal(domain),
    ],
  });
}

/** Central probabilities, and the half-widths that hold them under a standard normal distribution. */
const LEVELS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];
const HALF_WIDTHS = [
  0.125661, 0.253347, 0.38532, 0.524401, 0.67449, 0.841621, 1.036433, 1.281552, 1.644854, 1.959964, 2.575829,
];

export interface Point {
  readonly stated: number;
  readonly found: number;
  readonly count: number;
}

/** How often the central intervals of each level held the observed value. */
export function coverageCurve(
  { observed, ranks }: HeldOut,
  predictions: NumberPredictions,
  entries: Int32Array,
  logNormal: boolean,
): Point[] {
  const { prediction, predictionSd, lower, upper } = predictions;
  const limits = ranks ? LEVELS : HALF_WIDTHS;
  const inside = LEVELS.map(() => 0);
  let count = 0;
  for (const k of entries) {
    let distance = Math.abs(observed[k] - prediction[k]) / predictionSd[k];
    if (ranks) distance = Math.abs(2 * ranks[k] - 1);
    else if (logNormal)
      distance =
        (NORMAL_95 * Math.abs(Math.log(observed[k] ** 2 / (lower[k] * upper[k])))) /
        Math.log(upper[k] / lower[k]);
    if (Number.isNaN(distance)) continue;
    count++;
    for (let level = limits.length - 1; level >= 0 && distance <= limits[level]; level--) inside[level]++;
  }
  return count === 0 ? [] : LEVELS.map((stated, level) => ({ stated, found: inside[level] / count, count }));
}

/** How often the likeliest class was right, in ten bins of its probability. */
export function reliabilityCurve(
  observed: Float64Array,
  { prediction, probabilities, labels }: ClassPredictions,
  entries: Int32Array,
): Point[] {
  const bins = Array.from({ length: 10 }, () => ({ stated: 0, found: 0, count: 0 }));
  for (const k of entries) {
    const probability = probabilities[k * labels.length + prediction[k]];
    const bin = bins[Math.min(9, Math.floor(10 * probability))];
    if (!bin) continue;
    bin.stated += probability;
    bin.found += Number(prediction[k] === observed[k]);
    bin.count++;
  }
  // A bin of a few rows shows only chance, so it joins the next.
  for (const [k, bin] of bins.entries()) {
    const next = bins.slice(k + 1).find(({ count }) => count > 0);
    if (!next || bin.count >= 15) continue;
    for (const key of ["stated", "found", "count"] as const) next[key] += bin[key];
    bin.count = 0;
  }
  return bins
    .filter(({ count }) => count > 0)
    .map(({ stated, found, count }) => ({ stated: stated / count, found: found / count, count }));
}

/** The band is two binomial standard errors around the diagonal. */
export function calibrationChart(points: readonly Point[], [stated, found]: readonly string[]): Markup {
  const bound =
    (sign: number) =>
    (point: Point): number =>
      Math.min(
        1,
        Math.max(0, point.stated + 2 * sign * Math.sqrt((point.stated * (1 - point.stated)) / point.count)),
      );
  const scale = { domain: [0, 1], tickFormat: formatPercent };
  return draw("Calibration", {
    x: { ...axis(stated), ...scale },
    y: { ...axis(found), ...scale },
    marks: [
      frame({ stroke: FAINT }),
      areaY(points, { x: "stated", y1: bound(-1), y2: bound(1), fill: INK, fillOpacity: 0.08 }),
      diagonal([0, 1]),
      line(points, { x: "stated", y: "found", stroke: ACCENT, strokeWidth: 2 }),
      dot(points, {
        x: "stated",
        y: "found",
        r: 3.5,
        fill: ACCENT,
        title: (point) =>
          `${formatPercent(point.stated)} stated, ${formatPercent(point.found)} found, of ${formatCount(point.count)}`,
      }),
    ],
  });
}

export function confusionTable(
  observed: Float64Array,
  { prediction, labels }: ClassPredictions,
  entries: Int32Array,
): Content {
  const shown = commonest(observed, labels.length, 12);
  const hasOthers = shown.length < labels.length;
  const names = [...shown.map((label) => labels[label]), ...(hasOthers ? ["all others"] : [])];
  const places = labels.map((_, label) => (shown.includes(label) ? shown.indexOf(label) : shown.length));
  const counts = names.map(() => names.map(() => 0));
  for (const k of entries) counts[places[observed[k]]][places[prediction[k]]]++;
  const rows = counts.map((row, place) => {
    const total = row.reduce((sum, count) => sum + count, 0) || 1;
    const cells = row.map(
      (count) =>
        html`<td style="background:rgba(37,99,168,${((0.5 * count) / total).toFixed(2)})">${count ? formatCount(count) : "·"}</td>`,
    );
    return html`<tr><th>${shorten(names[place], 24)}</th>${cells}</tr>`;
  });
  const upright = names.some((name) => name.length > 40 / names.length);
  const head = names.map(
    (name) => html`<th><span class="${upright && "upright"}">${shorten(name, 16)}</span></th>`,
  );
  return html`<div class="scroll"><table class="confusion"><thead><tr><td></td>${head}</tr></thead><tbody>${rows}</tbody></table></div>`;
}
