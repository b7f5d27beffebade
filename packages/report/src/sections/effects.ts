import { rampColoring } from "../charts/colors.js";
import { curvesAlong, thinned } from "../charts/curves.js";
import { intervalChart } from "../charts/intervals.js";
import type { Effect, Total } from "../content.js";
import { type Content, figure, figures, html, section } from "../html.js";
import type { Atlas } from "../map/maps.js";
import { formatCount, NORMAL_95 } from "../numbers.js";

const MOST_INTERVALS = 30;

const bound = ({ mean, sd }: Effect, sign: number): Float64Array =>
  mean.map((value, k) => value + sign * NORMAL_95 * sd[k]);

function labelFigure(effect: Effect, labels: readonly string[]): Content {
  const [lower, upper] = [bound(effect, -1), bound(effect, 1)];
  const all = labels
    .map((label, k) => ({ label, value: effect.mean[k], lower: lower[k], upper: upper[k] }))
    .sort((a, b) => b.value - a.value);
  const shown = thinned(all, MOST_INTERVALS);
  const some =
    shown.length < all.length &&
    ` These are ${shown.length} of ${formatCount(all.length)}, evenly spaced from the greatest to the least.`;
  return figure(effect.title, intervalChart("effect", shown), ["Estimates with 95% intervals.", some]);
}

function effectFigure(effect: Effect, atlas: Atlas | undefined): Content {
  const { title, mean, sd, labels, curve } = effect;
  if (labels) return labelFigure(effect, labels);
  if (curve) {
    const along = curvesAlong({ x: curve.values, axisNames: [curve.name] }, curve.isDate);
    const chart = along({
      label: "effect",
      values: mean,
      band: [bound(effect, -1), bound(effect, 1)],
      zero: true,
    });
    return figure(title, chart, "The estimate with its 95% interval.");
  }
  if (!atlas) return false;
  const means = { values: mean, coloring: rampColoring(mean, { scheme: "burd", diverging: true }) };
  const sds = { values: sd, coloring: rampColoring(sd, { scheme: "magma", range: [0.97, 0.15] }) };
  return [
    figure(title, atlas.map(means), "The estimate at each row."),
    figure(`${title}: uncertainty`, atlas.map(sds), "Its standard deviation."),
  ];
}

export function effectSection(effects: readonly Effect[] = [], atlas: Atlas | undefined): Content {
  const charts = figures(effects.map((effect) => effectFigure(effect, atlas)));
  const note = html`<p class="note">What each term adds to the linear predictor.</p>`;
  return charts && section("Terms", note, charts);
}

export function totalSection(totals: readonly Total[] = []): Content {
  if (totals.length === 0) return false;
  const shown = totals
    .slice(0, MOST_INTERVALS)
    .map(({ group, total, lower, upper }) => ({ label: group, value: total, lower, upper }));
  const some =
    shown.length < totals.length && ` These are the first ${shown.length} of ${formatCount(totals.length)}.`;
  const caption = ["With 95% intervals from the joint posterior.", some];
  return section("Totals", figures([figure("By group", intervalChart("total", shown), caption)]));
}
