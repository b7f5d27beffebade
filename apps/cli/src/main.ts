#!/usr/bin/env node
import { runProgram } from "./program.js";
import { reportFailure } from "./run/failure.js";

// A reader that has gone, such as `head`, is no reason to fail.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

// Plugins can throw where nothing awaits them.
process.on("uncaughtException", (error) => process.exit(reportFailure(error)));

try {
  await runProgram(process.argv.slice(2));
} catch (error) {
  process.exitCode = reportFailure(error);
}
