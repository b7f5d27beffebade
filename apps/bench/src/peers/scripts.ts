import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { GraphMaternError, InputError } from "@graph-matern/core";
import { UNAVAILABLE } from "../runner/data.js";
import { inPackage } from "../runner/paths.js";

/** How a script says that its interpreter lacks a library. */
const MISSING_LIBRARY = 3;

export interface PeerAnswer {
  readonly versions: string;
  /** Peak resident memory, where the script can tell. */
  readonly gigabytes?: number | null;
}

/** Runs a script under the first of the interpreters that has its libraries. */
function runScript<T>(interpreters: readonly string[], words: string[], input: string, packages: string): T {
  // OpenBLAS picks its best kernels by itself, unless these hold it back.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
  const env = { ...inherited, PYTHONDONTWRITEBYTECODE: "1" };
  for (const interpreter of interpreters) {
    const options = { input, env, encoding: "utf8", maxBuffer: 2 ** 30 } as const;
    const { status, signal, stdout, stderr } = spawnSync(interpreter, words, options);
    if (status === 0) return JSON.parse(stdout);
    const didStart = status !== null || signal !== null;
    if (!didStart || status === MISSING_LIBRARY) continue;
    throw new GraphMaternError("peer-failed", `${words[0]} failed: ${stderr.trim() || signal}`);
  }
  throw new InputError(UNAVAILABLE, `${interpreters[0]} or a library of it is missing.`, {
    remedy: `On Debian or Ubuntu: apt-get install ${packages}.`,
  });
}

/** Typed arrays go as lists, and NaN as null. */
export function runPython<T>(script: string, request: object): T & PeerAnswer {
  const input = JSON.stringify(request, (_, value) =>
    ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value,
  );
  // Another Python often hides the system's, for which Debian's packages are installed.
  const interpreters = ["python3", ...["/usr/bin/python3"].filter((path) => existsSync(path))];
  return runScript(interpreters, [inPackage(`src/peers/${script}`)], input, "python3-sklearn");
}

export function runR<T>(script: string, words: string[], input: string, packages: string): T & PeerAnswer {
  return runScript(["Rscript"], [inPackage(`src/peers/${script}`), ...words], input, packages);
}

export interface Attempt<T> {
  /** Absent if the peer is not installed. */
  readonly result?: T;
  /** Says so in that case. */
  readonly notes: readonly string[];
}

/** A missing peer costs a study its comparison, but not its own figures. */
export function ifInstalled<T>(peer: string, work: () => T): Attempt<T> {
  try {
    return { result: work(), notes: [] };
  } catch (error) {
    if (!(error instanceof InputError && error.code === UNAVAILABLE)) throw error;
    return { notes: [`Skipped ${peer}. ${error.message} ${error.remedy}`] };
  }
}
