import { join } from "node:path";
import { writeOutputFolder } from "@graph-matern/io";
import { backend } from "@graph-matern/sparse-linalg";
import type { Outcome } from "@graph-matern/workflow";
import { type Flags, withFlagNames } from "@graph-matern/workflow/flags";
import { formatConfig } from "../flags/config.js";
import { version } from "../version.js";
import { interruptible } from "./interrupt.js";
import type { Session } from "./session.js";

/** Typed arrays become lists, and what is not a finite number becomes null. */
const formatJson = (content: unknown): string =>
  `${JSON.stringify(content, (_, value) => (ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value), 2)}\n`;

/** A raster is computed while it is written, so the outcome is complete only when this last file's turn comes. */
function* summaryFile({ command, flags }: Session, outcome: Outcome): Generator<string> {
  const warnings = outcome.warnings.map(withFlagNames);
  yield formatJson({
    command,
    version,
    ...outcome.summary,
    seed: flags.seed ?? 0,
    backend: backend().name,
    warnings,
  });
}

/** Any of these may end in the name of a band or a layer, after a colon. */
function inputsOf({ table, edges, distances, boundary, like, raster = {}, features = [] }: Flags): string[] {
  return [table, edges, distances, boundary, like, ...Object.values(raster), ...features].flatMap((path) =>
    typeof path === "string" ? [path, path.replace(/:[^:/\\]*$/, "")] : [],
  );
}

/** Writes all the files or none, and then tells the user. */
export async function finish(session: Session, outcome: Outcome): Promise<void> {
  const { command, flags } = session;
  const out = flags.out as string;
  const files = {
    ...outcome.files,
    "summary.json": summaryFile(session, outcome),
    "config.json": formatConfig(command, flags),
  };
  session.onProgress?.({ stage: "Writing the results", completed: 0 });
  const written = await interruptible((signal) =>
    writeOutputFolder(out, files, { inputs: inputsOf(flags), signal }),
  );

  const lines = [...outcome.lines, ["written", `${join(out, "/")}: ${Object.keys(files).join(", ")}`]].filter(
    ([, text]) => text,
  );
  const width = Math.max(...lines.map(([label]) => label?.length ?? 0));
  session.say(
    [outcome.headline, ...lines.map(([label, text]) => `  ${label?.padEnd(width)}  ${text}`)].join("\n"),
  );
  for (const warning of [...outcome.warnings, ...written.warnings]) session.warn(warning);
}
