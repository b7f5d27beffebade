#!/usr/bin/env node
import { GraphMaternError, InputError } from "@graph-matern/core";
import { CommanderError } from "commander";
import { createProgram } from "./program.js";

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof GraphMaternError) {
    console.error([`error: ${error.message}`, error.remedy ?? ""].join("\n").trim());
    process.exitCode = error instanceof InputError ? 2 : 1;
  } else throw error;
}
