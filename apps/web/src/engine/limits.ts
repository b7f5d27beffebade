import { InputError } from "@graph-matern/core";
import { parseTable, type Table } from "@graph-matern/io/portable";
import { guessFlags } from "@graph-matern/workflow";
import { counted, type Flags } from "@graph-matern/workflow/flags";

// A tab has one thread of WebAssembly and a few gigabytes. Beyond these limits a fit would take many
// minutes, or crash the tab.
const MOST_MEGABYTES = 50;
const MOST_ROWS = 50_000;
export const MEMORY_BYTES = 2e9;

/** Enough of a text file to guess its columns by. */
const HEAD_BYTES = 100_000;

export class TooLarge extends InputError {
  /** For the command to use in the page's place. */
  readonly guesses: Flags;

  constructor(file: string, size: string, limit: string, head: Table | undefined) {
    super("too-large", `${file} has ${size}, and this page takes at most ${limit}.`);
    this.guesses = head ? { ...guessFlags(head), exceed: undefined } : {};
  }
}

export async function requireSmallFile(file: File): Promise<void> {
  const megabytes = Math.ceil(file.size / 1e6);
  if (megabytes <= MOST_MEGABYTES) return;
  const text = await file.slice(0, HEAD_BYTES).text();
  const head = await parseTable(text.slice(0, text.lastIndexOf("\n") + 1), file.name).catch(() => undefined);
  throw new TooLarge(file.name, `${megabytes} MB`, `${MOST_MEGABYTES} MB`, head);
}

export function requireFewRows(file: string, rowCount: number, table?: Table): void {
  if (rowCount > MOST_ROWS)
    throw new TooLarge(file, counted(rowCount, "row"), counted(MOST_ROWS, "row"), table);
}
