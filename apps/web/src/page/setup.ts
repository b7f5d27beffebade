import { counted, type Flags } from "@graph-matern/workflow/flags";
import { html, nothing, type TemplateResult } from "lit-html";
import type { Preview, Status } from "../engine/protocol.js";
import { cancelFit, fit, openDemo, openFiles, READING_FLAGS } from "./actions.js";
import { type Form, fileButton } from "./controls.js";
import { MAIN_FLAGS, MORE_FLAGS, mainControls, moreControls, readingControls } from "./form.js";
import { causeOf, messagesOf, messageView } from "./messages.js";
import type { State } from "./state.js";

/** The flags that name columns, with the word for each column that they name. */
function rolesOf(flags: Flags): Map<string | undefined, string> {
  const { lonlat = [], coords = [], covariates = [] } = flags;
  return new Map([
    ...covariates.map((name) => [name, "covariate"] as const),
    ...(["id", "exposure", "trials", "time"] as const).map((key) => [flags[key], key] as const),
    ...lonlat.map((name, axis) => [name, axis ? "latitude" : "longitude"] as const),
    ...coords.map((name, axis) => [name, axis ? "y" : "x"] as const),
    [flags.target, "predict"],
  ]);
}

function previewTable({ columnNames, firstRows, rowCount }: Preview, flags: Flags): TemplateResult {
  const roles = rolesOf(flags);
  const kind = (column: number): string => (roles.has(columnNames[column]) ? "used" : "");
  const head = columnNames.map(
    (name, column) =>
      html`<th scope="col" class=${kind(column)}><small>${roles.get(name)}</small>${name}</th>`,
  );
  const body = firstRows.map(
    (cells) => html`<tr>${cells.map((cell, column) => html`<td class=${kind(column)}>${cell}</td>`)}</tr>`,
  );
  return html`<div>
    <p class="note">${flags.table}: ${counted(rowCount, "row")}. Rows with an empty target are filled in.</p>
    <div class="scroll" tabindex="0" role="region" aria-label="The first rows">
      <table class="preview"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>
    </div>
  </div>`;
}

/** One button both starts and cancels, so that it keeps the keyboard's focus. */
function runRow(status: Status | undefined): TemplateResult {
  return html`<div class="row">
    <button class=${status ? "" : "primary"} @click=${status ? cancelFit : fit}>${status ? "Cancel" : "Make the map"}</button>
    ${status && html`<progress aria-label="The whole run" value=${status.share ?? nothing}></progress>`}
    <span role="status" class="note">${status?.text}</span>
  </div>`;
}

/** It opens when a message appears inside it. */
function folded(title: string, hasMessage: boolean, content: unknown): TemplateResult {
  return html`<details ?open=${hasMessage}><summary>${title}</summary>${content}</details>`;
}

export function setupView(state: State): TemplateResult {
  const { flags, preview, status, isOpening, credit } = state;
  const controls = [...(preview ? [...MAIN_FLAGS, ...MORE_FLAGS] : []), ...READING_FLAGS].filter(
    (key) => key !== "crs" || flags.coords,
  );
  const messages = messagesOf(state).map((message) => ({
    message,
    cause: causeOf(message, flags, controls),
  }));
  const messagesFor = (key?: string): TemplateResult[] =>
    messages.filter(({ cause }) => cause === key).map(({ message }) => messageView(message, flags));
  const concerns = (keys: readonly string[]): boolean =>
    messages.some(({ cause = "" }) => keys.includes(cause));
  const form: Form = { flags, columnNames: preview?.columnNames ?? [], messages: messagesFor };
  const reading = folded("How the file is read", concerns(READING_FLAGS), readingControls(form));
  return html`<section class="drop">
      <h2>1. Drop a table here</h2>
      <div class="row">
        ${fileButton("table", "Choose a file", openFiles)}
        <button @click=${openDemo}>Take the demo</button>
        <span role="status" class="note">${isOpening ? `Reading ${flags.table}…` : credit}</span>
      </div>
      <p class="note">CSV, Excel, JSON, Parquet, GeoJSON, GeoPackage, GeoTIFF, or a Shapefile, zipped or in its parts.</p>
      ${preview ? nothing : [messagesFor(), flags.table && !isOpening ? reading : nothing]}
    </section>
    ${
      preview &&
      html`<section>
        <h2>2. Check the guesses</h2>
        <div class="setup">
          <fieldset ?disabled=${status !== undefined}>
            ${mainControls(form, preview)}
            ${folded("More of the model", concerns(MORE_FLAGS), moreControls(form, preview))}${reading}
          </fieldset>
          ${previewTable(preview, flags)}
        </div>
        ${runRow(status)}${messagesFor()}
      </section>`
    }`;
}
