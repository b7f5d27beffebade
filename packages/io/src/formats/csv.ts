import { InputError } from "@graph-matern/core";
import type { Grid } from "../grid/grid.js";
import { textGrid } from "../grid/text-grid.js";
import { quote } from "../messages.js";
import { latin1Of } from "../source/bytes.js";
import type { Source } from "../source/source.js";
import { isNumber } from "../text/numbers.js";
import { withDoubledQuotes } from "./csv-quotes.js";
import { packRows } from "./csv-rows.js";

const NAMED_SEPARATORS: ReadonlyMap<string, string> = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["space", " "],
  ["comma", ","],
  ["semicolon", ";"],
]);

function separatorOf(given: string): string {
  const separator = NAMED_SEPARATORS.get(given) ?? given;
  if (/^[\t -~]$/.test(separator) && !/["\da-z]/i.test(separator)) return separator;
  throw new InputError("invalid-argument", `${quote(given)} cannot separate cells.`, {
    remedy: "Set `separator` to one punctuation mark, or to tab or space.",
  });
}

const cellsOf = (line: string, separator: string): string[] =>
  separator === " " ? line.trim().split(/[ \t]+/) : line.split(separator);

/** The share of lines that the separator splits into the commonest number of cells. */
function agreement(lines: readonly string[], separator: string): number {
  const counts = lines.map((line) => cellsOf(line, separator).length).filter((count) => count > 1);
  // Titles may outnumber the rows of a short table, so the last line speaks for it too.
  if (2 * counts.length <= lines.length && cellsOf(lines.at(-1) ?? "", separator).length < 2) return 0;
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  return counts.length > 1 || lines.length === 1 ? Math.max(0, ...tally.values()) / lines.length : 0;
}

/** In a tie the comma loses, since it may be a decimal mark. */
function detectSeparator(lines: readonly string[], extension: string): string {
  let [best, bestShare] = ["\n", 0];
  for (const separator of ["\t", ";", ",", "|"]) {
    const share = agreement(lines, separator);
    if (share > bestShare) [best, bestShare] = [separator, share];
  }
  const [name, ...rest] = lines;
  const isOneColumn =
    best === "," && !/[,\d]/.test(name) && rest.every((line) => /^(-?\d+(,\d+)?|NA)$/.test(line));
  if (isOneColumn) return "\n";
  const spaces = agreement(lines, " ");
  if (extension === "csv" || extension === "tsv") return bestShare === 0 && spaces === 1 ? " " : best;
  return (best === "\n" || best === "\t") && spaces > bestShare ? " " : best;
}

/** The first lines after `start`, without the blank ones and with quoted cells emptied. */
function firstLines(bytes: Uint8Array, start: number): string[] {
  const end = Math.min(bytes.length, start + (1 << 20));
  const lines = withDoubledQuotes(latin1Of(bytes, start, end), "\t ,;|")
    .replace(/(^|[\r\n\t ,;|])(?:"[^"]*")+/g, "$1_")
    .split(/[\r\n]+/, 101);
  if (lines.length > 1 && (end < bytes.length || lines.length > 100)) lines.pop();
  return lines.filter((line) => line.trim() !== "" && !line.startsWith("```"));
}

/** The comments, code fence and `sep=` line at the top: where each begins, and where the rest does. */
function preamble(bytes: Uint8Array): { lines: { text: string; start: number }[]; end: number } {
  const head = latin1Of(bytes, 0, 1 << 20);
  const pattern = /((?:[#%]|```|"?sep=)[^\r\n]*|[ \t]*)(?:\r\n?|\n)/iy;
  const lines = [];
  let end = 0;
  for (let match = pattern.exec(head); match; match = pattern.exec(head)) {
    lines.push({ text: match[1], start: end });
    end = pattern.lastIndex;
  }
  return { lines, end };
}

/** NumPy writes its header as a comment, and a first column may be named "#" or "% cover". */
function namesColumns(comment: string, next: string, separator: string): boolean {
  if (!/^[#%]/.test(comment)) return false;
  const names = cellsOf(comment.replace(/^# +/, "").replace(/"[^"]*"/g, "_"), separator);
  const cells = cellsOf(next, separator);
  const hasNumber = (texts: string[]): boolean => texts.some((text) => isNumber(text.trim()));
  return names.length === cells.length && !hasNumber(names) && hasNumber(cells);
}

/** `source` is in UTF-8, and is overwritten. */
export async function readDelimited(
  source: Source,
  given: string | undefined,
  mostRows: number,
): Promise<Grid> {
  const { file, bytes, extension } = source;
  const top = preamble(bytes);
  const lines = firstLines(bytes, top.end);
  const stated = top.lines.map(({ text }) => /^"?sep=(.)/i.exec(text)?.[1]).find(Boolean);
  const chosen = given ?? stated;
  const separator = chosen === undefined ? detectSeparator(lines, extension) : separatorOf(chosen);

  let [start, line] = [top.end, top.lines.length + 1];
  const last = top.lines.at(-1);
  if (last && namesColumns(last.text, lines[0] ?? "", separator)) {
    [start, line] = [last.start + (/^# +/.exec(last.text)?.[0].length ?? 0), line - 1];
  }
  // The end-of-file mark of DOS, or a closing code fence.
  const tail = latin1Of(bytes, Math.max(start, bytes.length - 16));
  const end = bytes.length - (tail.endsWith("\x1a") ? 1 : (/(?<=[\r\n])```\s*$/.exec(tail)?.[0].length ?? 0));
  return textGrid(file, await packRows(file, bytes, { separator, start, end, line }, mostRows));
}
