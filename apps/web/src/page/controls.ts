import type { FlagName, Flags } from "@graph-matern/workflow/flags";
import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";

/** What the controls of one form share. */
export interface Form {
  readonly flags: Flags;
  readonly columnNames: readonly string[];
  /** The errors and warnings that a flag caused. */
  messages(key: FlagName): TemplateResult[];
}

export interface Choice {
  readonly id: string;
  readonly label: string;
  readonly value: string | undefined;
  /** A value, or a value with its text. The empty value stands for none. */
  readonly options: readonly (string | readonly [value: string, text: string])[];
  onChange(value: string | undefined): void;
}

const enteredIn = (event: Event): string | undefined => (event.target as HTMLInputElement).value || undefined;

export const control = (
  id: string,
  label: string,
  input: TemplateResult,
  messages: unknown,
): TemplateResult =>
  html`<div class="control"><label for=${id}>${label}</label>${input}<div id="${id}-messages">${messages}</div></div>`;

export function selectControl(
  { id, label, value = "", options, onChange }: Choice,
  messages?: unknown,
): TemplateResult {
  const items = options
    .map((option) => (typeof option === "string" ? [option, option] : option))
    .map(([own, text]) => html`<option value=${own} .selected=${live(own === value)}>${text}</option>`);
  const select = html`<select id=${id} aria-describedby="${id}-messages" @change=${(event: Event) => onChange(enteredIn(event))}>${items}</select>`;
  return control(id, label, select, messages);
}

export function textControl(
  { id, label, value = "", onChange }: Omit<Choice, "options">,
  placeholder: string,
  messages: unknown,
): TemplateResult {
  const input = html`<input id=${id} type="text" spellcheck="false" placeholder=${placeholder} .value=${value} aria-describedby="${id}-messages" @change=${(event: Event) => onChange(enteredIn(event))} />`;
  return control(id, label, input, messages);
}

export function checkboxes(
  legend: string,
  names: readonly string[],
  { chosen = [], onChange }: { chosen?: readonly string[]; onChange(names: string[] | undefined): void },
  messages: unknown,
): TemplateResult {
  const toggle = (name: string): void => {
    const next = chosen.includes(name) ? chosen.filter((other) => other !== name) : [...chosen, name];
    onChange(next.length > 0 ? next : undefined);
  };
  const boxes = names.map(
    (name) =>
      html`<label><input type="checkbox" .checked=${live(chosen.includes(name))} @change=${() => toggle(name)} /> ${name}</label>`,
  );
  return html`<fieldset class="control"><legend>${legend}</legend><div class="choices">${boxes}</div>${messages}</fieldset>`;
}

/** A browser's own file input would go on naming its last file after a drop, and ignore the same file chosen again. */
export function fileButton(id: string, text: string, onFiles: (files: File[]) => void): TemplateResult {
  const onChange = (event: Event): void => {
    const input = event.target as HTMLInputElement;
    onFiles([...(input.files ?? [])]);
    input.value = "";
  };
  return html`<button @click=${() => document.getElementById(id)?.click()}>${text}</button>
    <input id=${id} type="file" multiple hidden @change=${onChange} />`;
}
