import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { checkpoint, NumericalError } from "@graph-matern/core";
import type { Study, StudyContext, Table } from "../runner/study.js";
import { buildCholmod, type CholmodMeasurement } from "./cholmod.js";
import { benchmarkMatrices, squaredOperator } from "./matrices.js";
import { writeSymmetricMatrix } from "./matrix-market.js";
import type { Measurement } from "./measure.js";

interface Comparison {
  readonly matrix: string;
  readonly size: number;
  readonly ours: Measurement;
  readonly oneThread: Measurement;
  readonly cholmod: CholmodMeasurement;
}

const QUICK_SHARE = 0.05;
/** Relative. Both are sums of up to 100,000 logarithms of pivots that are good to about 1e-11. */
const AGREEMENT = 1e-9;

/** The runner's own `cholesky` command, in a process of its own, so that no code has been warmed up. */
function runOurs(file: string, threads: number): Measurement {
  const command = [
    ...process.execArgv,
    process.argv[1],
    "cholesky",
    file,
    "--json",
    "--threads",
    `${threads}`,
  ];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: "utf8" }));
}

function compareAll(folder: string, { quick, seed, threads, run }: StudyContext): Comparison[] {
  const runCholmod = buildCholmod(folder);
  return benchmarkMatrices.map(({ name, size: fullSize, graph }, done) => {
    checkpoint(run, `The ${name} matrix`, done, benchmarkMatrices.length);
    const size = quick ? Math.round(QUICK_SHARE * fullSize) : fullSize;
    const file = join(folder, `${name}.mtx`);
    writeSymmetricMatrix(file, squaredOperator(graph(size, seed)));
    const cholmod = runCholmod(file);
    const ours = runOurs(file, threads);
    const oneThread = threads === 1 ? ours : runOurs(file, 1);
    for (const { logDeterminant } of [ours, oneThread]) {
      if (Math.abs(logDeterminant / cholmod.logDeterminant - 1) <= AGREEMENT) continue;
      const message = `The log-determinant of the ${name} matrix is ${logDeterminant}, but CHOLMOD's is ${cholmod.logDeterminant}.`;
      throw new NumericalError("peer-disagrees", message);
    }
    // The analysis runs on one thread, so each program has had two tries at it.
    const analyzeSeconds = Math.min(ours.analyzeSeconds, oneThread.analyzeSeconds);
    return { matrix: name, size, ours: { ...ours, analyzeSeconds }, oneThread, cholmod };
  });
}

type Row = readonly [label: string, cell: (comparison: Comparison) => number | string];

const RATIOS: readonly Row[] = [
  ["factorization", ({ ours, cholmod }) => ours.factorSeconds / cholmod.factorSeconds],
  ["ordering and analysis", ({ ours, cholmod }) => ours.analyzeSeconds / cholmod.analyzeSeconds],
  ["nonzeros in the factor", ({ ours, cholmod }) => ours.nnzFactor / cholmod.nnzFactor],
  [
    "selected inversion, over CHOLMOD's factorization",
    ({ ours, cholmod }) => ours.selectedInverseSeconds / cholmod.factorSeconds,
  ],
  [
    "factorization on one thread",
    ({ oneThread, cholmod }) => oneThread.factorSeconds / cholmod.factorSeconds,
  ],
  [
    "a second analysis in the same process",
    ({ ours, cholmod }) => ours.repeatedAnalyzeSeconds / cholmod.analyzeSeconds,
  ],
  ["first factorization", ({ ours, cholmod }) => ours.firstFactorSeconds / cholmod.firstFactorSeconds],
];

const FIGURES: readonly Row[] = [
  ["unknowns", ({ size }) => `${size}`],
  ["analysis, s", ({ ours }) => ours.analyzeSeconds],
  ["CHOLMOD analysis, s", ({ cholmod }) => cholmod.analyzeSeconds],
  ["CHOLMOD analysis with AMD alone, s", ({ cholmod }) => cholmod.amdAnalyzeSeconds],
  ["factorization, s", ({ ours }) => ours.factorSeconds],
  ["CHOLMOD factorization, s", ({ cholmod }) => cholmod.factorSeconds],
  ["CHOLMOD's better thread count", ({ cholmod }) => `${cholmod.threads}`],
  ["selected inversion, s", ({ ours }) => ours.selectedInverseSeconds],
  ["nonzeros, millions", ({ ours }) => ours.nnzFactor / 1e6],
  ["nonzeros with AMD, millions", ({ cholmod }) => cholmod.nnzAmd / 1e6],
  ["nonzeros with METIS, millions", ({ cholmod }) => cholmod.nnzMetis / 1e6],
  ["GFLOP/s", ({ ours }) => ours.flops / ours.factorSeconds / 1e9],
  ["CHOLMOD GFLOP/s", ({ cholmod }) => cholmod.flops / cholmod.factorSeconds / 1e9],
];

const tabulate = (title: string, rows: readonly Row[], comparisons: readonly Comparison[]): Table => ({
  title,
  columns: ["measure", ...comparisons.map(({ matrix }) => matrix)],
  rows: rows.map(([label, cell]) => [label, ...comparisons.map(cell)]),
});

export const choleskyStudy: Study = {
  name: "cholmod",
  title: "Sparse Cholesky beside CHOLMOD",
  run(context) {
    const folder = mkdtempSync(join(tmpdir(), "graph-matern-cholmod-"));
    try {
      const comparisons = compareAll(folder, context);
      const { version, blas } = comparisons[0].cholmod;
      return {
        data: comparisons,
        tables: [
          tabulate("Ours over CHOLMOD's", RATIOS, comparisons),
          tabulate("Measurements", FIGURES, comparisons),
        ],
        notes: [
          "The matrices are (0.1 I + D − W)² with unit weights: uniform points on the sphere joined within 1.5 n^(−1/4), and 8-nearest-neighbour graphs in the square and the cube. Both programs read the same file, which holds no coordinates.",
          `CHOLMOD ${version} on ${blas} tries AMD and METIS and keeps the better. Its times are the better of one and two threads. Factorization times are the best of three refactorizations; analysis times are the better of the runs on one and on several threads, each in a fresh process.`,
        ],
      };
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};
