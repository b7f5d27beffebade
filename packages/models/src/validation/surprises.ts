import { average } from "../data/arrays.js";
import type { Problem } from "../model/mode.js";

/**
 * A scale that was chosen on positive values gives no chance, or next to none, to a zero, and no chosen scale gives
 * any to a negative value. Such a held-out value gets the chance that n values leave to a kind not yet seen,
 * 1 / (n + 2), and if negative an exponential density with the mean of the fitted values.
 * Returns those log densities, by their place among `values`.
 */
export function surprisesOf({ response, observations }: Problem, values: Float64Array): Map<number, number> {
  const surprises = new Map<number, number>();
  if (response.scale?.pivot === undefined || values.every((value) => value > 0)) return surprises;
  const fitted = observations.values.filter((value) => !Number.isNaN(value));
  const [logChance, size, hasZeros] = [-Math.log(fitted.length + 2), average(fitted), fitted.includes(0)];
  values.forEach((value, i) => {
    if (value < 0) surprises.set(i, logChance - Math.log(size) + value / size);
    else if (value === 0 && !hasZeros) surprises.set(i, logChance);
  });
  return surprises;
}

export function surpriseWarnings(count: number): string[] {
  if (count === 0) return [];
  return [
    "A held-out value is zero or negative where no fitted value was, so the chosen scale did not expect it. Its log score is that of a kind of value not yet seen. If the target can be negative, set `transform` to none.",
  ];
}
