import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GraphMaternError, InputError } from "@graph-matern/core";
import { formatCsv, type OutputColumn, readTable, type Table } from "@graph-matern/io";
import { UNAVAILABLE } from "./data.js";
import { inPackage } from "./paths.js";
import type { StudyContext } from "./study.js";

/** The part of summary.json that the studies read. */
interface Summary {
  readonly converged: boolean;
  readonly iterations: number;
  readonly solver: string;
  readonly warnings: readonly string[];
  readonly graph: { readonly nodes: number; readonly neighborRecall?: number };
  readonly candidates: readonly { readonly description: string; readonly chosen: boolean }[];
}

export interface TimedFit {
  /** From the start of the process to its exit. */
  readonly seconds: number;
  /** Peak resident memory, in units of 10⁹ bytes. */
  readonly gigabytes: number;
  readonly summary: Summary;
}

export const TIMING_NOTE =
  "Our times are those of a whole `graph-matern fit` process, from its start through reading the CSV file to the last file written. Memory is its peak resident size.";

function findCli(): string {
  const beside = inPackage("../cli/dist/main.js");
  if (existsSync(beside)) return beside;
  try {
    return join(createRequire(import.meta.url).resolve("@graph-matern/cli/package.json"), "../dist/main.js");
  } catch (cause) {
    const remedy = "Build the checkout, or install @graph-matern/cli beside the benchmark runner.";
    throw new InputError(UNAVAILABLE, "The study times the command line, which is missing.", {
      remedy,
      cause,
    });
  }
}

export async function inScratchFolder<T>(work: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "graph-matern-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs a command of `graph-matern` in a process of its own. */
export function timeCommand(
  words: readonly string[],
  { seed, threads }: Pick<StudyContext, "seed" | "threads">,
): Omit<TimedFit, "summary"> {
  const program = ["--require", inPackage("src/runner/peak-memory.cjs"), findCli()];
  const common = `--seed ${seed} --threads ${threads} --quiet`.split(" ");
  const started = performance.now();
  const { status, signal, output } = spawnSync(process.execPath, [...program, ...words, ...common], {
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    encoding: "utf8",
  });
  const seconds = (performance.now() - started) / 1000;
  if (status === 0) return { seconds, gigabytes: Number(output[3]) / 1e9 };
  throw new GraphMaternError(
    "fit-failed",
    `${words.join(" ")} ended with ${signal ?? status}:\n${output?.[2]}`,
  );
}

/** Writes the columns as a CSV file, and times `graph-matern fit` on it. */
export async function timeFit(
  columns: readonly OutputColumn[],
  flags: string,
  context: Pick<StudyContext, "seed" | "threads">,
): Promise<{ fit: TimedFit; predictions: Table }> {
  return await inScratchFolder(async (folder) => {
    const [file, out] = [join(folder, "table.csv"), join(folder, "fit")];
    await writeFile(file, formatCsv(columns));
    const cost = timeCommand(["fit", file, "--out", out, ...flags.split(" ")], context);
    const summary = JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));
    return { fit: { ...cost, summary }, predictions: await readTable(join(out, "predictions.csv")) };
  });
}

export function describeFit({ summary }: TimedFit): string {
  const { candidates, graph, solver, converged, iterations, warnings } = summary;
  const model = candidates.find(({ chosen }) => chosen)?.description;
  const outcome = `${converged ? "converged" : "NOT converged"} after ${iterations} iterations`;
  const account = `${graph.nodes.toLocaleString("en-US")} nodes${model ? ` (${model})` : ""}: ${solver} solver, ${outcome}.`;
  return [account, ...warnings].join(" ");
}
