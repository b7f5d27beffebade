/** Text that is markup already. Anything else is escaped when it enters a template. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** Control codes, and the overrides that would reverse the text after them. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e]/gu, "\ufffd");

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === "object") return content.reduce<string>((text, part) => text + render(part), "");
  if (content === false || content === undefined) return "";
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return new Markup(parts.reduce((text, part, k) => text + part + render(values[k]), ""));
}

/** Its id is its title in lower case, with dashes between the words, for links into the page. */
export function section(title: string, ...content: readonly Content[]): Content {
  const inner = render(content);
  const id = title.toLowerCase().replace(/\W+/g, "-");
  return inner !== "" && html`<section id="${id}"><h2>${title}</h2>${new Markup(inner)}</section>\n`;
}

export function figure(title: string, picture: Content, caption: Content): Markup {
  return html`<figure><h3>${title}</h3>${picture}<figcaption>${caption}</figcaption></figure>\n`;
}

export function figures(items: readonly Content[]): Content {
  return items.some(Boolean) && html`<div class="figures">${items}</div>`;
}

export interface TableColumn {
  readonly title: string;
  readonly numeric?: boolean;
}

const MOST_ROWS = 60;

export function table(columns: readonly TableColumn[], rows: readonly (readonly Content[])[]): Content {
  if (rows.length === 0) return false;
  const shown = [...columns.keys()].filter((k) => rows.some((row) => render(row[k]) !== ""));
  const kind = (k: number): string => (columns[k].numeric ? "number" : "text");
  const head = shown.map((k) => html`<th class="${kind(k)}">${columns[k].title}</th>`);
  const body = rows
    .slice(0, MOST_ROWS)
    .map((row) => html`<tr>${shown.map((k) => html`<td class="${kind(k)}">${row[k]}</td>`)}</tr>\n`);
  const rest =
    rows.length > MOST_ROWS && html`<p class="note">${rows.length - MOST_ROWS} more rows are not shown.</p>`;
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>${rest}`;
}
