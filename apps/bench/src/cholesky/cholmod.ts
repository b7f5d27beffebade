import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "@graph-matern/core";
import { UNAVAILABLE } from "../runner/data.js";
import type { FactorMeasurement } from "./measure.js";

export interface CholmodMeasurement extends FactorMeasurement {
  readonly amdAnalyzeSeconds: number;
  readonly nnzAmd: number;
  readonly nnzMetis: number;
  readonly version: string;
  readonly blas: string;
}

/** Beside this file in the sources, and one folder over from the bundle. */
const SOURCES = ["./cholmod.c", "../src/cholesky/cholmod.c"].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);

function runPeer(program: string, file: string, threads: number): CholmodMeasurement {
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
  // CHOLMOD asks OpenMP for four threads whatever the machine; only the limit overrides that.
  const limits = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OMP_THREAD_LIMIT"].map((name) => [
    name,
    `${threads}`,
  ]);
  const env = { ...inherited, ...Object.fromEntries(limits) };
  return { ...JSON.parse(execFileSync(program, [file], { env, encoding: "utf8" })), threads };
}

/** Compiles the peer into `folder`. The function returned gives its better times on one and on two threads. */
export function buildCholmod(folder: string): (file: string) => CholmodMeasurement {
  const program = join(folder, "cholmod");
  const source = SOURCES.find((path) => existsSync(path)) ?? SOURCES[0];
  try {
    const flags = ["-O2", "-I/usr/include/suitesparse", source, "-o", program, "-lcholmod", "-ldl", "-lm"];
    execFileSync("cc", flags, { stdio: "pipe" });
  } catch (cause) {
    throw new InputError(UNAVAILABLE, "The program that times CHOLMOD did not compile.", {
      remedy: "On Debian or Ubuntu: apt-get install gcc libsuitesparse-dev libopenblas0-pthread.",
      cause,
    });
  }
  return (file) => {
    const [one, two] = [1, 2].map((threads) => runPeer(program, file, threads));
    return {
      ...(one.factorSeconds <= two.factorSeconds ? one : two),
      analyzeSeconds: Math.min(one.analyzeSeconds, two.analyzeSeconds),
      amdAnalyzeSeconds: Math.min(one.amdAnalyzeSeconds, two.amdAnalyzeSeconds),
      firstFactorSeconds: Math.min(one.firstFactorSeconds, two.firstFactorSeconds),
    };
  };
}
