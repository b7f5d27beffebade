import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "@graph-matern/core";
import {
  allFlags,
  type FlagName,
  type Flags,
  isFeatureFile,
  parseValue,
  spelling,
} from "@graph-matern/workflow/flags";
import { type CommandSpec, flagsOf } from "./commands.js";

/** They change where and how a run happens, and none of its results. A Redis URL may hold a password, too. */
const NOT_REPEATED: readonly FlagName[] = ["out", "config", "threads", "quiet", "redis", "queue"];

const isModuleFile = (name: string, folder: string): boolean =>
  /^\.\.?[/\\]/.test(name) || (/\.[cm]?js$/.test(name) && existsSync(resolve(folder, name)));

function withAbsolutePaths(flags: Flags, folder: string): Flags {
  const entries = Object.entries(flags).map(([key, value]) => {
    if (allFlags[key as FlagName].type === "path") return [key, resolve(folder, value as string)];
    if (key === "raster") {
      const files = Object.entries(value).map(([name, file]) => [name, resolve(folder, String(file))]);
      return [key, Object.fromEntries(files)];
    }
    const names = value as string[];
    if (key === "features" && isFeatureFile(names)) return [key, [resolve(folder, names[0])]];
    if (key === "plugin")
      return [key, names.map((name) => (isModuleFile(name, folder) ? resolve(folder, name) : name))];
    return [key, value];
  });
  return Object.fromEntries(entries);
}

export function readConfigFile(path: string): Record<string, unknown> {
  let content: unknown;
  try {
    content = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch (cause) {
    const missing = (cause as NodeJS.ErrnoException).code === "ENOENT";
    const reason = missing ? "there is no such file" : (cause as Error).message;
    throw new InputError("invalid-config", `The config file ${path} cannot be read: ${reason}.`, {
      remedy: missing ? "Check the path." : "It must be JSON in UTF-8.",
      cause,
    });
  }
  if (typeof content === "object" && content !== null && !Array.isArray(content))
    return content as Record<string, unknown>;
  throw new InputError("invalid-config", `The config file ${path} does not hold a JSON object.`, {
    remedy: 'Write it like { "target": "rain", "lonlat": ["lon", "lat"] }.',
  });
}

/** Paths in the file are relative to its own folder. */
export function readConfig(path: string, command: CommandSpec): Flags {
  const { command: _written, ...content } = readConfigFile(path);
  const known = [...command.operands, ...Object.keys(flagsOf(command))].filter(
    (key) => key !== "config",
  ) as FlagName[];
  const entries = Object.entries(content)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => {
      const key = known.find((candidate) => spelling(candidate) === spelling(name));
      if (key) return [key, parseValue(key, allFlags[key], value, `${path}: `)];
      throw new InputError("invalid-config", `${path}: "${name}" is not a flag of ${command.name}.`, {
        remedy: `Remove it. graph-matern ${command.name} --help lists the flags.`,
      });
    });
  return withAbsolutePaths(Object.fromEntries(entries), dirname(path));
}

/** The file that repeats this run from any folder. */
export function formatConfig(command: string, flags: Flags): string {
  const absolute = withAbsolutePaths(flags, process.cwd());
  const kept = (Object.keys(allFlags) as FlagName[]).filter(
    (key) => key in absolute && !NOT_REPEATED.includes(key),
  );
  const content = { command, ...Object.fromEntries(kept.map((key) => [spelling(key), absolute[key]])) };
  return `${JSON.stringify(content, null, 2)}\n`;
}
