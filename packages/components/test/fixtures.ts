import { kernelState, type LatentComponent, parameter } from "../src/index.js";

const example = new URL("../../../examples/components/autoregression.mjs", import.meta.url);
export const autoregression: (name: string, size: number) => LatentComponent = (await import(example.href))
  .autoregression;

/** sd² exp(−|x − x′| / range) at the given positions, known entry by entry. */
export function exponentialKernel(name: string, positions: Float64Array): LatentComponent {
  const size = positions.length;
  const at = ([logSd, logRange]: Float64Array) => {
    const gap = (i: number, j: number): number => Math.abs(positions[i] - positions[j]) / Math.exp(logRange);
    const entry = (i: number, j: number): number => Math.exp(2 * logSd - gap(i, j));
    const slopesOf = (unknowns: Int32Array, weight: (a: number, b: number) => number): Float64Array => {
      const out = new Float64Array(2 * unknowns.length);
      for (const [a, i] of unknowns.entries()) {
        for (const [b, j] of unknowns.entries()) {
          out[2 * a] += 2 * entry(i, j) * weight(a, b);
          out[2 * a + 1] += gap(i, j) * entry(i, j) * weight(a, b);
        }
      }
      return out;
    };
    return kernelState({
      size,
      operations: 20,
      between: (rows, columns) =>
        new Float64Array(rows.length * columns.length).map((_, p) =>
          entry(rows[Math.floor(p / columns.length)], columns[p % columns.length]),
        ),
      addGradientInto(gradient, unknowns, adjoint) {
        const slopes = slopesOf(unknowns, (a, b) => adjoint[a * unknowns.length + b]);
        for (const [p, slope] of slopes.entries()) gradient[p % 2] += slope;
      },
      slopes: (unknowns, vector) => slopesOf(unknowns, (_, b) => vector[b]),
    });
  };
  const range = parameter(`range.${name}`, "log", { median: 1, spread: 1 });
  return {
    name,
    size,
    bind: ({ scale }) => ({ parameters: [parameter(`sd.${name}`, "log", scale), range], at }),
  };
}
