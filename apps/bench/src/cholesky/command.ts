import { backend, configure } from "@graph-matern/sparse-linalg";
import type { Command } from "commander";
import { readSymmetricMatrix } from "./matrix-market.js";
import { measureCholesky } from "./measure.js";

function runCholesky(file: string, { json, threads }: { json?: boolean; threads?: number }): void {
  configure({ threads });
  const { hint } = backend();
  if (hint) console.error(hint);
  const measurement = measureCholesky(readSymmetricMatrix(file));
  if (json) console.log(JSON.stringify(measurement));
  else for (const [name, value] of Object.entries(measurement)) console.log(`${name.padEnd(24)}${value}`);
}

export function addCholeskyCommand(program: Command, parseThreads: (text: string) => number): void {
  program
    .command("cholesky")
    .description("time the analysis, factorization and selected inversion of a sparse matrix")
    .argument("<file>", "a positive definite matrix in Matrix Market form")
    .option("--json", "print one line of JSON")
    .option("--threads <number>", "default: one for each core, up to 8", parseThreads)
    .action(runCholesky);
}
