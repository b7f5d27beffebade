import type { PackedRows } from "../grid/text-grid.js";
import { formatCount, LIMITS, requireWithin, tooLarge } from "../limits.js";
import { malformed } from "../messages.js";
import { utf8Of, writeUtf8Into } from "../source/bytes.js";
import { withDoubledQuotes } from "./csv-quotes.js";

export interface Dialect {
  /** One ASCII character. A space stands for any run of spaces and tabs; "\n" for a single column. */
  readonly separator: string;
  /** Where the rows begin and end, and the line that they begin on. */
  readonly start: number;
  readonly end: number;
  readonly line: number;
  /** Default: the limit on columns. */
  readonly mostCells?: number;
}

const [TAB, LINE_FEED, RETURN, SPACE, QUOTE] = [9, 10, 13, 32, 34];
const BLOCK = 1 << 18;
const LONGEST_QUOTED = 1 << 26;

/** Packs rows into the front of the bytes that they are read from. Packing never lengthens a row. */
class Packer {
  private start: Int32Array = new Int32Array(1024);
  private lines: Int32Array = new Int32Array(1024);
  private written: Int32Array = new Int32Array(1024);
  private filled: Int32Array = new Int32Array(1024);
  private count = 0;
  private size = 0;
  line: number;

  constructor(
    private readonly file: string,
    private readonly bytes: Uint8Array,
    private readonly dialect: Dialect,
    private readonly mostRows: number,
  ) {
    this.line = dialect.line;
  }

  private endRow(size: number, written: number, filled: number): void {
    const keepsBlanks = this.dialect.separator === "\n" && this.count > 0;
    if (filled === 0 && !keepsBlanks) return;
    requireWithin(this.file, written, this.dialect.mostCells ?? LIMITS.columns, "columns");
    if (this.count > this.mostRows) {
      throw tooLarge(this.file, `has more rows than the limit of ${formatCount(this.mostRows)}`);
    }
    if (this.count + 2 > this.start.length) {
      for (const name of ["start", "lines", "written", "filled"] as const) {
        const longer = new Int32Array(2 * this[name].length);
        longer.set(this[name]);
        this[name] = longer;
      }
    }
    this.lines[this.count] = this.line;
    this.written[this.count] = written;
    this.filled[this.count] = filled;
    this.start[++this.count] = size;
    this.size = size;
  }

  /** Lines without quotes. Blanks at the start of a cell are dropped. */
  addPlain(from: number, to: number): void {
    const { bytes } = this;
    const separator = this.dialect.separator.charCodeAt(0);
    const runs = separator === SPACE;
    for (let at = from; at < to; this.line++) {
      let size = this.size;
      let cellStart = size;
      let written = 1;
      let filled = 0;
      while (at < to) {
        const byte = bytes[at++];
        if (byte > SPACE && byte !== separator) {
          bytes[size++] = byte;
          filled = written;
        } else if (byte === LINE_FEED) break;
        else if (byte === RETURN) {
          if (at < to && bytes[at] === LINE_FEED) at++;
          break;
        } else if (runs ? size > cellStart && (byte === SPACE || byte === TAB) : byte === separator) {
          bytes[size++] = 0;
          cellStart = size;
          written++;
        } else if (size > cellStart && byte !== 0) bytes[size++] = byte;
      }
      if (runs && filled > 0 && filled < written) this.endRow(size - 1, filled, filled);
      else this.endRow(size, written, filled);
    }
  }

  addCells(cells: readonly string[]): void {
    const text = cells.join("\0");
    const filled = cells.findLastIndex((cell) => cell.trim() !== "") + 1;
    this.endRow(this.size + writeUtf8Into(this.bytes, text, this.size), cells.length, filled);
    this.line += linesIn(text);
  }

  finish(): PackedRows {
    const { bytes, count } = this;
    return {
      bytes,
      start: this.start.subarray(0, count + 1),
      line: this.lines.subarray(0, count),
      written: this.written.subarray(0, count),
      filled: this.filled.subarray(0, count),
    };
  }
}

function linesIn(text: string): number {
  let count = 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** The end of the line that holds `at`. */
function lineEnd(bytes: Uint8Array, at: number, end: number): number {
  for (let next = at; next < end; next++) {
    if (bytes[next] === LINE_FEED || (bytes[next] === RETURN && bytes[next + 1] !== LINE_FEED))
      return next + 1;
  }
  return end;
}

/** Brings text to the strict form: one kind of line end, and no blanks before an opening quote. */
function strictText(raw: string, separator: string): string {
  const text = raw.replace(/\r\n?/g, "\n").replaceAll("\0", "").replace(/\n$/, "");
  if (separator === " ") {
    return text.replace(/("[^"]*")|[ \t]+/g, (blanks, quoted, at) => {
      const atEdge = (text[at - 1] ?? "\n") === "\n" || (text[at + blanks.length] ?? "\n") === "\n";
      return quoted ?? (atEdge ? "" : " ");
    });
  }
  if (!text.includes(' "')) return text;
  const code = separator.charCodeAt(0).toString(16).padStart(2, "0");
  return text.replace(new RegExp(`(^|[\\n\\x${code}]) *((?:"[^"]*")+)`, "g"), "$1$2");
}

/** Splits delimited text into rows. Papa Parse reads every block of lines that has a quote in it. */
export async function packRows(
  file: string,
  bytes: Uint8Array,
  dialect: Dialect,
  mostRows: number,
): Promise<PackedRows> {
  const packer = new Packer(file, bytes, dialect, mostRows);
  const { separator } = dialect;
  const delimiter = separator === "\n" ? "\0" : separator;
  for (let from = dialect.start, length = BLOCK; from < dialect.end; ) {
    const to = lineEnd(bytes, from + length, dialect.end);
    if (bytes.subarray(from, to).includes(QUOTE)) {
      requireWithin(file, to - from, 4 * LONGEST_QUOTED, "bytes in one row");
      const { default: Papa } = await import("papaparse");
      const text = strictText(
        withDoubledQuotes(utf8Of(bytes, from, to), separator === " " ? " \t" : separator),
        separator,
      );
      const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
      const [error] = errors;
      if (error?.code === "MissingQuotes" && to < dialect.end && length < LONGEST_QUOTED) {
        // The block ends inside a cell of several lines.
        length *= 4;
        continue;
      }
      if (error) {
        const where = `${file}, line ${packer.line + linesIn(text.slice(0, error.index)) - 1}`;
        const remedy = 'End a quoted cell with a quote, and write a quote inside it as "".';
        throw malformed(where, "a quote is opened and not closed at the end of its cell", remedy);
      }
      for (const cells of data) packer.addCells(cells);
    } else packer.addPlain(from, to);
    [from, length] = [to, BLOCK];
  }
  return packer.finish();
}
