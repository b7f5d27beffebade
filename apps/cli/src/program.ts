import { InputError } from "@graph-matern/core";
import {
  allFlags,
  type Flag,
  type FlagName,
  type Flags,
  flagGroups,
  parseValue,
  spelling,
} from "@graph-matern/workflow/flags";
import { Command, Option } from "commander";
import { loaders } from "./commands/index.js";
import { type CommandSpec, commands, flagsOf } from "./flags/commands.js";
import { readConfig, readConfigFile } from "./flags/config.js";
import { version } from "./version.js";

const { operands } = flagGroups;

function optionOf(key: string, { type, value, help }: Flag): Option {
  const option = new Option(`--${spelling(key)}${type === "switch" ? "" : ` <${value}>`}`, help);
  const hasCommas = type === "list" || type === "numbers";
  if (!hasCommas && type !== "modules" && type !== "options") return option;
  return option.argParser((text, earlier: string[] = []) => [
    ...earlier,
    ...(hasCommas ? text.split(",") : [text]),
  ]);
}

function collectFlags(spec: CommandSpec, command: Command): Flags {
  const options = command.opts();
  const given = [
    ...spec.operands.map((key, i) => [key, command.args[i]]),
    ...Object.keys(flagsOf(spec)).map((key) => [key, options[key.replace(/Options$/, "Option")]]),
  ].filter(([, value]) => value !== undefined);
  const typed: Flags = Object.fromEntries(
    given.map(([key, value]) => [key, parseValue(key, allFlags[key as FlagName], value)]),
  );
  const flags = { ...spec.defaults, ...(typed.config && readConfig(typed.config, spec)), ...typed };

  const usage = (key: FlagName): string => `${key in operands ? "" : `--${key} `}${allFlags[key].value}`;
  // A raster's target is its first band.
  const required = spec.required.filter((key) => key !== "target" || !/\.tiff?$/i.test(flags.table ?? ""));
  const missing = [...spec.operands, ...required].filter((key) => flags[key] === undefined);
  if (missing.length === 0) return flags;
  throw new InputError("missing-flag", `${spec.name} needs ${missing.map(usage).join(" ")}.`, {
    remedy: `For example: graph-matern ${spec.examples[0]}`,
  });
}

function addCommand(program: Command, spec: CommandSpec): void {
  const required = [
    ...spec.operands.map((key) => operands[key].value),
    ...spec.required.map((key) => `--${key} ${allFlags[key].value}`),
  ];
  const command = program
    .command(spec.name)
    .summary(spec.summary)
    .description(`${spec.summary[0].toUpperCase()}${spec.summary.slice(1)}.`)
    .usage([...required, "[options]"].join(" "))
    .showHelpAfterError(`graph-matern ${spec.name} --help lists the flags.`)
    .addHelpText(
      "after",
      `\nExamples:\n${spec.examples.map((example) => `  graph-matern ${example}`).join("\n")}`,
    );
  for (const key of spec.operands) command.argument(`[${operands[key].value}]`, operands[key].help);
  for (const [heading, group] of Object.entries(spec.groups)) {
    for (const [key, flag] of Object.entries(group))
      command.addOption(optionOf(key, flag).helpGroup(heading));
  }
  command.action(async () => {
    const flags = collectFlags(spec, command);
    const [{ runSession }, { run }] = await Promise.all([import("./run/session.js"), loaders[spec.name]()]);
    await runSession(spec.name, flags, run);
  });
}

/** `graph-matern --config FILE` takes its command from the file. */
function withCommand(args: readonly string[]): string[] {
  if (args[0] !== "--config" || args[1] === undefined) return [...args];
  const { command } = readConfigFile(args[1]);
  if (typeof command === "string") return [command, ...args];
  throw new InputError("invalid-config", `${args[1]} names no command.`, {
    remedy: "Give one, as in graph-matern fit --config FILE.",
  });
}

export async function runProgram(args: readonly string[]): Promise<void> {
  const program = new Command("graph-matern")
    .description(
      "Fill the gaps of a table with a Gaussian Matérn field on a graph, and say how uncertain each value is.",
    )
    .version(version)
    .exitOverride()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText("after", "\nStart with graph-matern demo, then see graph-matern fit --help.");
  for (const spec of commands) addCommand(program, spec);
  await program.parseAsync(withCommand(args), { from: "user" });
}
