import { join } from "node:path";
import { mustRun } from "./run.js";
import type { Package } from "./workspace.js";

/** The flags of each command of a built app, as its help lists them, such as `--k <N>`. */
export function commandsOf({ folder, manifest }: Package): Map<string, string[]> {
  const main = join(folder, Object.values(manifest.bin ?? {})[0]);
  const help = (...command: string[]): string =>
    mustRun(folder, [process.execPath, main, ...command, "--help"]);
  const names = Array.from(
    help()
      .split("Commands:")[1]
      .matchAll(/^ {2}(?!help\b)([a-z][\w-]*)/gm),
    (match) => match[1],
  );
  const flagsOf = (name: string): string[] =>
    Array.from(help(name).matchAll(/^ {2}(?:-\w, )?(--[\w-]+(?: [<[]\S+)?)/gm), (match) => match[1]).sort();
  return new Map(names.map((name) => [name, flagsOf(name)]));
}
