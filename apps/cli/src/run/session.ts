import { requireInteger } from "@graph-matern/core";
import { readDistances, readEdges, readFeatures, readTable } from "@graph-matern/io";
import { loadPlugins } from "@graph-matern/models/node";
import { backend, configure } from "@graph-matern/sparse-linalg";
import type { Run } from "@graph-matern/workflow";
import { type Flags, withFlagNames } from "@graph-matern/workflow/flags";
import { blamePlugins } from "./failure.js";
import { printable } from "./printable.js";
import { createProgressDisplay } from "./progress.js";
import { openRasterFile } from "./raster.js";

/** A run in a terminal. */
export interface Session extends Run {
  readonly command: string;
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
    readers: {
      table: readTable,
      raster: openRasterFile,
      edges: readEdges,
      distances: readDistances,
      features: readFeatures,
    },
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
