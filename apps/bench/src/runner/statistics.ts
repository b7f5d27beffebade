export interface Estimate {
  readonly mean: number;
  /** NaN for a single value. */
  readonly standardError: number;
}

export const mean = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0) / values.length;

export function estimate(values: readonly number[]): Estimate {
  const center = mean(values);
  const variance = mean(values.map((value) => (value - center) ** 2));
  return { mean: center, standardError: Math.sqrt(variance / (values.length - 1)) };
}

/** Of the differences within each repeat, which are far less noisy than the values. */
export const pairedEstimate = (values: readonly number[], baseline: readonly number[]): Estimate =>
  estimate(values.map((value, i) => value - baseline[i]));

export function formatEstimate({ mean, standardError }: Estimate, digits: number, scale = 1): string {
  const error = Number.isNaN(standardError) ? "" : ` ± ${(scale * standardError).toFixed(digits)}`;
  return `${(scale * mean).toFixed(digits)}${error}`;
}

/** The least-squares slope of log y against log x. */
export function logSlope(x: readonly number[], y: readonly number[]): number {
  const center = mean(x.map(Math.log));
  const offsets = x.map((value) => Math.log(value) - center);
  return (
    mean(offsets.map((offset, i) => offset * Math.log(y[i]))) / mean(offsets.map((offset) => offset ** 2))
  );
}

/** The shortest of several runs, in seconds. */
export function bestSeconds(work: () => void, runs = 3): number {
  const once = (): number => {
    const start = performance.now();
    work();
    return (performance.now() - start) / 1000;
  };
  return Math.min(...Array.from({ length: runs }, once));
}
