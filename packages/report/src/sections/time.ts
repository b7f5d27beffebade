import { curvesAlong } from "../charts/curves.js";
import type { FitReport, Timeline } from "../content.js";
import { type Content, figure, figures, html, section } from "../html.js";
import type { Atlas } from "../map/maps.js";
import { onSurface, valueFields } from "./fields.js";

function snapshotMaps({ observed, predictions }: FitReport, { snapshots }: Timeline, atlas: Atlas): Content {
  const [, prediction] = valueFields(observed, predictions.prediction, predictions);
  const maps = snapshots.map(({ label, rows, surface }) =>
    figure(label, atlas.only(rows).map(onSurface(prediction, surface, observed)), ""),
  );
  return [html`<p class="note">The prediction at several times, on one scale.</p>`, figures(maps)];
}

function siteSeries({ observed, predictions, target }: FitReport, time: Timeline): Content {
  if (predictions.kind === "class" || time.sites.length === 0) return false;
  const charts = time.sites.map(({ name, rows }) => {
    const atSite = (values: Float64Array): Float64Array => Float64Array.from(rows, (row) => values[row]);
    const along = curvesAlong({ x: atSite(time.values), axisNames: [time.name] }, time.isDate);
    const chart = along({
      label: target,
      values: atSite(predictions.prediction),
      band: [atSite(predictions.lower), atSite(predictions.upper)],
      observed: atSite(observed),
    });
    return figure(name, chart, "");
  });
  const note = html`<p class="note">The prediction with its 95% interval. Dots are observations.</p>`;
  return [note, figures(charts)];
}

export function timeSections(report: FitReport, atlas: Atlas | undefined): Content {
  const { time } = report;
  if (!time) return false;
  return [
    section("Maps over time", atlas && time.snapshots.length > 1 && snapshotMaps(report, time, atlas)),
    section("Series at a few sites", siteSeries(report, time)),
  ];
}
