import { createRandom } from "@graph-matern/core";
import { expect, test } from "vitest";
import { diagnoseChains } from "../src/mcmc/diagnostics.js";

/** Four stationary autoregressive chains of unit variance. */
function autoregressive(correlation: number, length = 5000): Float64Array[] {
  return [0, 1, 2, 3].map((chain) => {
    const random = createRandom(1, chain);
    let x = random.normal();
    return Float64Array.from({ length }, () => {
      x = correlation * x + Math.sqrt(1 - correlation ** 2) * random.normal();
      return x;
    });
  });
}

test.each([0, 0.5, 0.9, -0.3])(
  "the effective size at an autocorrelation of %d is n(1 − ρ)/(1 + ρ)",
  (rho) => {
    const { rHat, bulkEss } = diagnoseChains(autoregressive(rho));
    // The estimate's own relative error is below 7% for these lengths.
    expect(Math.abs(bulkEss / ((20000 * (1 - rho)) / (1 + rho)) - 1)).toBeLessThan(0.2);
    expect(rHat).toBeLessThan(1.01);
  },
);

test("ranks make the effective size blind to heavy tails", () => {
  const chains = autoregressive(0.5, 500);
  const plain = diagnoseChains(chains);
  const wild = diagnoseChains(chains.map((chain) => chain.map((x) => Math.exp(10 * x))));
  expect([wild.bulkEss, wild.tailEss]).toEqual([plain.bulkEss, plain.tailEss]);
});

test.each<[string, (x: number, t: number, chain: number) => number]>([
  ["a chain in another place", (x, _, chain) => x + (chain === 0 ? 1 : 0)],
  ["a chain of another width", (x, _, chain) => x * (chain === 0 ? 3 : 1)],
  ["a drift that all chains share", (x, t) => x + t / 500],
  ["chains that never move", () => 1],
  ["chains stuck apart", (_, __, chain) => chain],
])("R̂ shows %s", (_, distort) => {
  const chains = autoregressive(0, 1000).map((chain, c) => chain.map((x, t) => distort(x, t, c)));
  expect(diagnoseChains(chains).rHat).toBeGreaterThan(1.05);
});

test("chains of unequal length are refused", () => {
  expect(() => diagnoseChains([new Float64Array(10), new Float64Array(11)])).toThrow(/equal length/);
});
