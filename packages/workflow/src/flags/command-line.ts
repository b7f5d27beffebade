import { spelling } from "./flag.js";
import { operands } from "./groups.js";
import { allFlags, type FlagName, type Flags } from "./names.js";

/** For a POSIX shell. */
const quoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function wordsOf(key: FlagName, value: NonNullable<Flags[FlagName]>): string[] {
  const { type } = allFlags[key];
  if (key in operands) return [String(value).replace(/^-/, "./-")];
  const name = `--${spelling(key)}`;
  if (type === "switch") return value ? [name] : [];
  if (type === "options") return Object.entries(value).flatMap((pair) => [name, pair.join("=")]);
  if (type === "modules") return (value as string[]).flatMap((module) => [name, module]);
  return [name, String(value)];
}

/** The command that has these flags. Hyperpriors have no form on the command line, only in a config file. */
export function commandLine(command: string, flags: Flags): string {
  const words = (Object.keys(allFlags) as FlagName[]).flatMap((key) => {
    const value = flags[key];
    return value === undefined ? [] : wordsOf(key, value);
  });
  return ["graph-matern", command, ...words.map(quoted)].join(" ");
}
