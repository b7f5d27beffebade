import { InputError } from "@graph-matern/core";

/** A file's text for a message: short, on one line, and without terminal control codes. */
export function quote(text: string): string {
  const short = text.length > 60 ? `${text.slice(0, 57)}…` : text;
  return `"${short.replace(/\p{Cc}/gu, (code) => (/\s/.test(code) ? " " : "\ufffd"))}"`;
}

export function quoteAll(texts: readonly string[], most = 12): string {
  const shown = texts.slice(0, most).map(quote).join(", ");
  return texts.length > most ? `${shown} and ${texts.length - most} more` : shown;
}

export function badInput(code: string, where: string, problem: string, remedy: string): InputError {
  return new InputError(code, `${where}: ${problem}.`, { remedy });
}

export const malformed = (where: string, problem: string, remedy = "Export the file again."): InputError =>
  badInput("malformed-file", where, problem, remedy);

/** Runs a library's parser, and turns its complaints into ours. */
export async function parsing<T>(file: string, format: string, parse: () => Promise<T>): Promise<T> {
  try {
    return await parse();
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    const reason = quote(cause instanceof Error ? cause.message : String(cause));
    throw new InputError("malformed-file", `${file} cannot be read as ${format}: ${reason}.`, {
      remedy: "The file may be damaged or cut short. Export it again, or save it as CSV.",
      cause,
    });
  }
}
