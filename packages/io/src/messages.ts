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

/** A library's complaint as ours. A valid file may use what the library lacks, and is then not called damaged. */
export function unreadable(what: string, format: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  const message = `${what} cannot be read as ${format}: ${quote(reason)}.`;
  if (/unsupported|not supported|unknown compression/i.test(reason)) {
    return new InputError("unknown-format", message, {
      remedy: "Export it with the usual settings and types, or save it as CSV.",
      cause,
    });
  }
  const remedy = "The file may be damaged or cut short. Export it again, or save it as CSV.";
  return new InputError("malformed-file", message, { remedy, cause });
}

/** Runs a library's parser. */
export function parsing<T>(file: string, format: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw unreadable(file, format, cause);
  }
}

export function warnOnce(warnings: string[], warning: string): void {
  if (!warnings.includes(warning)) warnings.push(warning);
}
