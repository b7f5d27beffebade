import { Command, InvalidArgumentError } from "commander";
import { addCholeskyCommand } from "./cholesky/command.js";
import { PLUGIN_KINDS, runStudies } from "./command/run.js";
import { studies } from "./studies/index.js";

export const wholeNumberFrom =
  (minimum: number) =>
  (text: string): number => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= minimum) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${minimum} up.`);
  };

const sizesFrom = (text: string): number[] =>
  [...new Set(text.split(",").map(wholeNumberFrom(1000)))].sort((a, b) => a - b);

function listStudies(): void {
  const width = Math.max(...studies.map((study) => study.name.length));
  for (const { name, title } of studies) console.log(`${name.padEnd(width)}  ${title}`);
}

export function createProgram(): Command {
  const program = new Command("graph-matern-bench")
    .description("Studies and benchmarks of graph-matern.")
    .exitOverride();
  program.command("list").description("list the studies").action(listStudies);
  const run = program
    .command("run")
    .description("run studies; each writes JSON, tables and a page of figures")
    .argument("[studies...]", "their names")
    .option("--all", "every study; those that lack their data or peer are skipped")
    .option("--quick", "small forms that take seconds")
    .option("--seed <number>", "of all random numbers", wholeNumberFrom(0), 0)
    .option("--out <folder>", "gets a folder for each study", "out/studies")
    .option("--data <folder>", "data that is not shipped: a study's folder, or the one that holds it")
    .option("--threads <number>", "default: one for each core", wholeNumberFrom(1))
    .option("--sizes <numbers>", "numbers of rows for a study of speed, with commas between", sizesFrom)
    .option("--redis <url>", "hand the repeats to the workers on this Redis server")
    .option("--plugin <module>", "load plugins; may be repeated", (name, all: string[] = []) => [
      ...all,
      name,
    ])
    .action(runStudies);
  for (const kind of PLUGIN_KINDS) run.option(`--${kind} <name>`, `use this ${kind} in place of the study's`);
  addCholeskyCommand(program, wholeNumberFrom(1));
  return program;
}
