import { rounded } from "@graph-matern/workflow/flags";
import { html, nothing, render, type TemplateResult } from "lit-html";
import type { Result } from "../engine/protocol.js";
import { type Layer, layersOf } from "../map/layers.js";
import { createResultMap, type ResultMap } from "../map/map.js";
import { showLayer, showStep } from "./actions.js";
import type { Shown } from "./state.js";

/** Leaflet draws in an element of its own, which outlives the redrawing of the page around it. */
interface Panel {
  readonly result: Result;
  readonly element: HTMLElement;
  readonly readout: HTMLElement;
  readonly allRows: readonly number[];
  layers: Layer[];
  /** The colour scales are set once by the first surface, and so stay the same at all times. */
  hasFinalScales: boolean;
  map?: ResultMap;
  step?: number;
}

const HINT = html`<span class="note">Point at the map to read it. Or give it the focus, and move it with the arrow keys, + and −.</span>`;
/** Colours in the legend's gradient between two of its stops. */
const SHADES = 4;

let panel: Panel | undefined;

function createPanel(result: Result): Panel {
  const element = Object.assign(document.createElement("div"), { className: "map", role: "application" });
  element.ariaLabel = `Map of ${result.target}`;
  const readout = Object.assign(document.createElement("div"), { className: "readout", ariaLive: "polite" });
  return {
    result,
    element,
    readout,
    allRows: [...result.ids.keys()],
    layers: layersOf(result),
    hasFinalScales: false,
  };
}

function panelFor({ result, surface }: Shown): Panel {
  if (panel?.result !== result) {
    panel?.map?.remove();
    panel = createPanel(result);
  }
  if (surface && !panel.hasFinalScales) {
    panel.layers = layersOf(result, surface.predictions);
    panel.hasFinalScales = true;
  }
  return panel;
}

function legend({ caption, stops, labels, color }: Layer): TemplateResult {
  const title = html`<div class="note">${caption}</div>`;
  if (labels) {
    const swatches = labels.map(
      (label, k) => html`<span><i class="swatch" style="background:${color(k)}"></i>${label}</span>`,
    );
    return html`<div>${title}<div class="choices">${swatches}</div></div>`;
  }
  const shades = Array.from({ length: SHADES * (stops.length - 1) + 1 }, (_, k) => {
    const [from, to = from] = stops.slice(Math.floor(k / SHADES));
    return color(from + ((to - from) * (k % SHADES)) / SHADES);
  });
  return html`<div>
    ${title}
    <div class="ramp" style="background:linear-gradient(to right,${shades.join()})"></div>
    <div class="ticks">${stops.map((stop) => html`<span>${rounded(stop)}</span>`)}</div>
  </div>`;
}

function timeSlider({ result: { steps }, step }: Shown): TemplateResult {
  const { label } = steps[step];
  const onInput = (event: Event): void => showStep((event.target as HTMLInputElement).valueAsNumber);
  return html`<div class="row slider">
    <label for="step">Time</label>
    <input id="step" type="range" min="0" max=${steps.length - 1} .valueAsNumber=${step} aria-valuetext=${label} @input=${onInput} />
    <output for="step">${label}</output>
  </div>`;
}

export function mapPanel(shown: Shown): TemplateResult {
  const { element, readout, layers } = panelFor(shown);
  const buttons = layers.map(
    ({ name }, k) =>
      html`<label><input type="radio" name="layer" .checked=${k === shown.layer} @change=${() => showLayer(k)} /> ${name}</label>`,
  );
  return html`<div class="choices" role="radiogroup" aria-label="Layer">${buttons}</div>
    ${shown.result.steps.length > 1 ? timeSlider(shown) : nothing}${element}
    <div class="below-map">${readout}${legend(layers[shown.layer])}</div>`;
}

/** Call it once the panel is on the page, since Leaflet measures its element. */
export function drawMap(shown: Shown): void {
  const { result, step, surface } = shown;
  const own = panelFor(shown);
  own.map ??= createResultMap(own.element, result, (text) => render(text, own.readout));
  // A reading holds for one time only.
  if (own.step !== step) render(HINT, own.readout);
  own.step = step;
  own.map.show({ layer: own.layers[shown.layer], rows: result.steps[step]?.rows ?? own.allRows, surface });
}
