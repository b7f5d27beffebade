import { renderFigure } from "./figure.js";
import type { Cell, Study, StudyResult, Table } from "./study.js";

/** How a result was obtained. */
export interface RunRecord {
  readonly seed: number;
  readonly quick: boolean;
  readonly substitutes: object;
  readonly seconds: number;
  /** Of this process and its threads; not of peers or remote workers. */
  readonly cpuSeconds: number;
  readonly machine: {
    readonly processor: string;
    readonly node: string;
    readonly backend: string;
    readonly threads: number;
  };
}

function formatCell(cell: Cell): string {
  if (typeof cell === "string") return cell;
  if (Number.isNaN(cell)) return "–";
  if (Math.abs(cell) >= 1000 && Math.abs(cell) < 1e15) return Math.round(cell).toLocaleString("en-US");
  return Number.isInteger(cell) ? String(cell) : cell.toPrecision(4);
}

function describeRun({ seed, quick, seconds, cpuSeconds, machine }: RunRecord): string {
  const size = quick ? "Quick form, too small to compare with published figures" : "Full size";
  const time = `${seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU)`;
  return `${size}; seed ${seed}; ${time} on ${machine.processor}, ${machine.backend} kernels, threads: ${machine.threads}.`;
}

function markdownTable({ title, columns, rows }: Table): string {
  const cells = [columns, ...rows].map((row) => row.map((cell) => formatCell(cell).replaceAll("|", "\\|")));
  const widths = columns.map((_, c) => Math.max(3, ...cells.map((row) => row[c]?.length ?? 0)));
  cells.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  const lines = cells.map(
    (row) => `| ${widths.map((width, c) => (row[c] ?? "").padEnd(width)).join(" | ")} |`,
  );
  return `## ${title}\n\n${lines.join("\n")}`;
}

export function renderMarkdown(study: Study, result: StudyResult, record: RunRecord): string {
  const parts = [
    `# ${study.title}`,
    describeRun(record),
    ...(result.notes ?? []),
    ...result.tables.map(markdownTable),
  ];
  return `${parts.join("\n\n")}\n`;
}

const element = (tag: string, text: string): string =>
  `<${tag}>${text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)}</${tag}>`;

function htmlTable({ title, columns, rows }: Table): string {
  const line = (tag: string, row: readonly Cell[]): string =>
    `<tr>${row.map((cell) => element(tag, formatCell(cell))).join("")}</tr>`;
  return `${element("h2", title)}<table>${line("th", columns)}${rows.map((row) => line("td", row)).join("\n")}</table>`;
}

const STYLE = `body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.1rem; margin-top: 2rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.7rem; text-align: right; border-bottom: 1px solid #ddd }
tr > :first-child { text-align: left }
figure { margin: 2rem 0 }
figcaption { color: #555 }`;

/** Typed arrays become lists, which JSON.stringify would otherwise write as objects. */
const plainArrays = (_key: string, value: unknown): unknown =>
  ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;

/** The contents of a study's files, by name. */
export function renderFiles(study: Study, result: StudyResult, record: RunRecord): Record<string, string> {
  const { data, tables, notes = [] } = result;
  const figures = (result.figures ?? []).map((figure) => ({ ...figure, svg: renderFigure(figure) }));
  const page = [
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
    `${element("title", study.title)}<style>${STYLE}</style>${element("h1", study.title)}`,
    ...[describeRun(record), ...notes].map((note) => element("p", note)),
    ...tables.map(htmlTable),
    ...figures.map(({ svg, caption }) => `<figure>${svg}${element("figcaption", caption)}</figure>`),
    "</html>\n",
  ];
  return {
    "result.json": `${JSON.stringify({ study: study.name, ...record, notes, tables, data }, plainArrays, 2)}\n`,
    "tables.md": renderMarkdown(study, result, record),
    "index.html": page.join("\n"),
    ...Object.fromEntries(figures.map(({ name, svg }) => [`${name}.svg`, `${svg}\n`])),
  };
}
