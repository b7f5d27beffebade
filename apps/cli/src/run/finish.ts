import { join } from "node:path";
import { writeOutputFolder } from "@graph-matern/io";
import { backend } from "@graph-matern/sparse-linalg";
import type { Outcome } from "@graph-matern/workflow";
import { withFlagNames } from "@graph-matern/workflow/flags";
import { formatConfig } from "../flags/config.js";
import { version } from "../version.js";
import { interruptible } from "./interrupt.js";
import type { Session } from "./session.js";

/** Typed arrays become lists, and what is not a finite number becomes null. */
const formatJson = (content: unknown): string =>
  `${JSON.stringify(content, (_, value) => (ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value), 2)}\n`;

/** Writes all the files or none, and then tells the user. */
export async function finish(session: Session, outcome: Outcome): Promise<void> {
  const { command, flags } = session;
  const out = flags.out as string;
  const warnings = outcome.warnings.map(withFlagNames);
  const summary = {
    command,
    version,
    ...outcome.summary,
    seed: flags.seed ?? 0,
    backend: backend().name,
    warnings,
  };
  const files = {
    ...outcome.files,
    "summary.json": formatJson(summary),
    "config.json": formatConfig(command, flags),
  };
  const inputs = [flags.table, flags.edges, flags.distances, ...(flags.features ?? [])].flatMap(
    (path) => path ?? [],
  );
  session.onProgress?.({ stage: "Writing the results", completed: 0 });
  const written = await interruptible((signal) => writeOutputFolder(out, files, { inputs, signal }));

  const lines = [...outcome.lines, ["written", `${join(out, "/")}: ${Object.keys(files).join(", ")}`]].filter(
    ([, text]) => text,
  );
  const width = Math.max(...lines.map(([label]) => label?.length ?? 0));
  session.say(
    [outcome.headline, ...lines.map(([label, text]) => `  ${label?.padEnd(width)}  ${text}`)].join("\n"),
  );
  for (const warning of [...warnings, ...written.warnings]) session.warn(warning);
}
