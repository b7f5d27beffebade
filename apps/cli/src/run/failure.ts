import { existsSync } from "node:fs";
import { basename } from "node:path";
import { InputError } from "@graph-matern/core";
import { withFlagNames } from "@graph-matern/workflow/flags";
import { CommanderError } from "commander";
import { printable } from "./printable.js";

const [NUMERICAL, USAGE, INTERRUPTED] = [1, 2, 130];

export class Interrupted extends Error {}

/** By name, because a plugin may bring its own copy of the core package. */
function descendsFrom(error: unknown, name: string): boolean {
  for (let type = Object(error); type; type = Object.getPrototypeOf(type)) {
    if (type.constructor?.name === name) return true;
  }
  return false;
}

/** An error that was not raised on purpose is a plugin's fault if the plugin's module is on its stack. */
export function blamePlugins(error: unknown, modules: readonly string[] = []): unknown {
  if (!(error instanceof Error) || descendsFrom(error, "GraphMaternError")) return error;
  const frames = error.stack?.split("\n").filter((line) => /^\s+at /.test(line)) ?? [];
  for (const module of modules) {
    const mark = existsSync(module) ? `${basename(module)}:` : `node_modules/${module}/`;
    const frame = frames.find((line) => line.includes(mark));
    if (!frame) continue;
    return new InputError("plugin-failed", `The plugin ${module} failed: ${error.message}`, {
      remedy: `Look ${frame.trim()}`,
      cause: error,
    });
  }
  return error;
}

function remedyOf(error: Error): string | undefined {
  if (descendsFrom(error, "GraphMaternError")) return (error as Error & { remedy?: string }).remedy;
  if (error instanceof RangeError && /allocation|array.* length/i.test(error.message)) {
    return "The problem is too large for this machine's memory. Use fewer rows, neighbours, draws or `threads`.";
  }
  return "This is a fault in graph-matern or in a plugin. GRAPH_MATERN_DEBUG=1 shows where it happened.";
}

/** Prints the cause and the remedy, and returns the exit code. */
export function reportFailure(thrown: unknown): number {
  if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? 0 : USAGE;
  if (thrown instanceof Interrupted) {
    process.stderr.write("Interrupted. Nothing was written.\n");
    return INTERRUPTED;
  }
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const lines = [`error: ${error.message}`, remedyOf(error)].filter(Boolean);
  process.stderr.write(`${printable(withFlagNames(lines.join("\n")))}\n`);
  if (process.env.GRAPH_MATERN_DEBUG) console.error(thrown);
  return descendsFrom(error, "InputError") ? USAGE : NUMERICAL;
}
