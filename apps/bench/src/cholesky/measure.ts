import {
  analyze,
  backend,
  type CscMatrix,
  cholesky,
  logDeterminant,
  refactorInto,
  selectedInverseInto,
} from "@graph-matern/sparse-linalg";

/** What the peer reports too. */
export interface FactorMeasurement {
  /** Ordering and symbolic analysis. */
  readonly analyzeSeconds: number;
  /** The first factorization, which also allocates the factor and records its kernel calls. */
  readonly firstFactorSeconds: number;
  /** The best of three refactorizations. */
  readonly factorSeconds: number;
  /** Without the zeros that pad supernodes. */
  readonly nnzFactor: number;
  readonly flops: number;
  readonly logDeterminant: number;
  readonly threads: number;
}

export interface Measurement extends FactorMeasurement {
  /** The first and only inversion, which also records its kernel calls. */
  readonly selectedInverseSeconds: number;
  /** A second analysis, once the JavaScript engine has compiled its code. */
  readonly repeatedAnalyzeSeconds: number;
  readonly backend: string;
}

function timed<Result>(work: () => Result): { result: Result; seconds: number } {
  const started = performance.now();
  const result = work();
  return { result, seconds: (performance.now() - started) / 1000 };
}

export function measureCholesky(matrix: CscMatrix): Measurement {
  const { name, threads } = backend();
  const { result: symbolic, seconds: analyzeSeconds } = timed(() => analyze(matrix));
  const { result: factor, seconds: firstFactorSeconds } = timed(() => cholesky(symbolic, matrix.values));
  const repeats = Array.from({ length: 3 }, () => timed(() => refactorInto(factor, matrix.values)).seconds);
  const inverse = new Float64Array(matrix.values.length);
  return {
    analyzeSeconds,
    firstFactorSeconds,
    factorSeconds: Math.min(...repeats),
    selectedInverseSeconds: timed(() => selectedInverseInto(inverse, factor)).seconds,
    repeatedAnalyzeSeconds: timed(() => analyze(matrix)).seconds,
    nnzFactor: symbolic.nonzeros,
    flops: symbolic.flops,
    logDeterminant: logDeterminant(factor),
    backend: name,
    threads,
  };
}
