import { type Registry, type RunOptions, requireInteger } from "@graph-matern/core";
import { loadPlugins } from "@graph-matern/models/node";
import { backend, configure } from "@graph-matern/sparse-linalg";
import type { Flags } from "../flags/groups.js";
import { blamePlugins } from "./failure.js";
import { createProgressDisplay } from "./progress.js";
import { printable, withFlagNames } from "./words.js";

/** One run of one command. */
export interface Session {
  readonly command: string;
  readonly flags: Flags;
  readonly registry: Registry;
  readonly onProgress: RunOptions["onProgress"];
  /** To standard output, unless quiet. */
  say(text: string): void;
  /** To standard error, unless quiet. */
  note(text: string): void;
  warn(text: string): void;
}

export async function runSession(
  command: string,
  flags: Flags,
  run: (session: Session) => Promise<void>,
): Promise<void> {
  if (flags.threads !== undefined) configure({ threads: requireInteger("`threads`", flags.threads, 1) });
  if (flags.seed !== undefined) requireInteger("`seed`", flags.seed);
  const registry = await loadPlugins(flags.plugin);
  const progress = flags.quiet ? undefined : await createProgressDisplay();
  const write = (stream: NodeJS.WriteStream, text: string): void => {
    progress?.clear();
    stream.write(`${printable(text)}\n`);
  };
  const session: Session = {
    command,
    flags,
    registry,
    onProgress: progress?.update,
    say: (text) => flags.quiet || write(process.stdout, text),
    note: (text) => flags.quiet || write(process.stderr, text),
    warn: (text) => write(process.stderr, `warning: ${withFlagNames(text)}`),
  };
  const { name, hint } = backend();
  if (hint) session.note(`note: Running on the portable ${name} kernels. ${hint}`);
  try {
    await run(session);
  } catch (error) {
    throw blamePlugins(error, flags.plugin);
  } finally {
    progress?.clear();
  }
}
