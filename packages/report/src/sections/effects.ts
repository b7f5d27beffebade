import { rampColoring } from "../charts/colors.js";
import { curvesAlong, thinned } from "../charts/curves.js";
import { intervalChart } from "../charts/intervals.js";
import type { Effect, FitReport, Total } from "../content.js";
import { type Content, figure, figures, html, section } from "../html.js";
import type { Atlas } from "../map/maps.js";
import { extent, formatCount, NORMAL_95 } from "../numbers.js";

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
  const [least, greatest] = extent(mean);
  const diverging = least < 0 && greatest > 0;
  const means = {
    values: mean,
    coloring: rampColoring(mean, { scheme: diverging ? "burd" : "viridis", diverging }),
  };
  const sds = { values: sd, coloring: rampColoring(sd, { scheme: "magma", range: [0.97, 0.15] }) };
  return [
    figure(title, atlas.map(means), "The estimate at each row."),
    figure("Its uncertainty", atlas.map(sds), "The standard deviation of that estimate."),
  ];
}

/** With time, the maps are of the last snapshot. */
export function effectSection({ effects = [], time }: FitReport, whole: Atlas | undefined): Content {
  const last = time?.snapshots.at(-1);
  const atlas = last ? whole?.only(last.rows) : whole;
  // Maps stand in pairs, so they come first.
  const isMap = ({ labels, curve }: Effect): number => Number(!labels && !curve);
  const ordered = effects.toSorted((a, b) => isMap(b) - isMap(a));
  const charts = figures(ordered.map((effect) => effectFigure(effect, atlas)));
  const when = last && atlas && effects.some(isMap) && ` The maps are of the last time, ${last.label}.`;
  return (
    charts &&
    section("Terms", html`<p class="note">What each term adds to the linear predictor.${when}</p>`, charts)
  );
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
