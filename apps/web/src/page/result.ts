import { commandLine } from "@graph-matern/workflow/flags";
import { html, nothing, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { until } from "lit-html/directives/until.js";
import { download, downloadRaster } from "./actions.js";
import { mapPanel } from "./map-panel.js";
import { fitCommand, messageView } from "./messages.js";
import type { Shown } from "./state.js";

const FILE_TITLES: Readonly<Record<string, string>> = {
  "predictions.csv": "Predictions",
  "predictions.geojson": "Predictions with their shapes",
  "report.html": "Report",
  "model.gmfit": "Saved fit",
  "map.tif": "GeoTIFF",
  "coefficients.csv": "Coefficients",
};

/** The report's own section, under the report's own style. The report has escaped the user's text. */
async function checksOf(report: Blob): Promise<HTMLElement> {
  const page = new DOMParser().parseFromString(await report.text(), "text/html");
  const host = document.createElement("div");
  host.attachShadow({ mode: "open" }).append(...page.querySelectorAll("style, #how-well-it-predicts"));
  return host;
}

function downloads(shown: Shown): TemplateResult {
  const { result, flags, step, isWritingRaster } = shown;
  const { files, steps } = result;
  const hasSurface = result.hasSurface && !("map.tif" in files);
  const buttons = Object.entries(files).map(
    ([name, content]) =>
      html`<button @click=${() => download(name, content)}>${FILE_TITLES[name] ?? "Estimates"} (${name})</button>`,
  );
  const raster = html`<button aria-disabled=${isWritingRaster === true} @click=${() => isWritingRaster || downloadRaster(shown)}>
    ${isWritingRaster ? "Writing the raster…" : "GeoTIFF (map.tif)"}
  </button>`;
  const map = commandLine("map", { fit: "results", at: steps[step]?.at, exceed: flags.exceed, out: "map" });
  return html`<section>
    <h2>4. Take it with you</h2>
    <div class="row">${buttons}${hasSurface ? raster : nothing}</div>
    ${shown.rasterMessages?.map((message) => messageView(message, flags))}
    <p class="command">To repeat this run in a terminal:</p>
    <pre id="command">${[fitCommand(flags), ...(hasSurface ? [map] : [])].join("\n")}</pre>
  </section>`;
}

export function resultView(shown: Shown): TemplateResult {
  const { result, flags, failure } = shown;
  const { headline, lines, warnings, files, layout, hasSurface } = result;
  const account = lines
    .filter(([, text]) => text)
    .map(([label, text]) => html`<dt>${label}</dt><dd>${text}</dd>`);
  const onlyRows =
    flags.covariates && !hasSurface
      ? html`<p class="note">The covariates are known only at the rows, so the map shows the rows alone.</p>`
      : nothing;
  return html`<section>
      <h2 id="result" tabindex="-1">3. The map</h2>
      <p>${headline}</p>
      ${warnings.map((message) => messageView({ kind: "warning", message }, flags))}
      ${failure && messageView({ kind: "error", ...failure }, flags)}${onlyRows}${layout && mapPanel(shown)}
    </section>
    <section><h2>The model</h2><dl class="account">${account}</dl></section>
    ${guard([result], () => until(checksOf(files["report.html"])))}${downloads(shown)}`;
}
