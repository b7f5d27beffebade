import { InputError } from "@graph-matern/core";

export const formatCount = (count: number): string => count.toLocaleString("en-US");

/** A file's text for a message: short, on one line, and without terminal control codes. */
export function quote(text: string): string {
  const short = text.length > 60 ? `${text.slice(0, 57)}…` : text;
  return `"${short.replace(/\p{Cc}/gu, " ")}"`;
}

export const malformed = (where: string, problem: string, cause?: unknown): InputError =>
  new InputError("malformed-file", `${where}: ${problem}.`, {
    remedy: "The file may be damaged or cut short. Copy or export it again.",
    cause,
  });

/** For a file that is sound, but of a kind that cannot be read. */
export const unsupported = (where: string, problem: string, remedy: string): InputError =>
  new InputError("unknown-format", `${where}: ${problem}.`, { remedy });

export const tooLarge = (where: string, problem: string, remedy: string): InputError =>
  new InputError("too-large", `${where}: ${problem}.`, { remedy });

/** Runs a parser, and turns a library's complaints, or a read past the end, into ours. */
export async function parsing<T>(file: string, format: string, parse: () => T | Promise<T>): Promise<T> {
  try {
    return await parse();
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    const reason = quote(cause instanceof Error ? cause.message : String(cause));
    throw malformed(file, `it cannot be read as ${format} (${reason})`, cause);
  }
}
