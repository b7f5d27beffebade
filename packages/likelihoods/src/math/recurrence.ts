/** Up to this count, adding up the masses is several times quicker than an incomplete gamma or beta function. */
const MOST_TERMS = 150;

/** p₀ + … + p_count where pₖ = pₖ₋₁ (a + b/k); undefined if the count is large or p₀ has underflowed. */
export function sumOfMasses(count: number, first: number, a: number, b: number): number | undefined {
  if (count > MOST_TERMS || !(first > 1e-290)) return undefined;
  let sum = first;
  for (let k = 1, mass = first; k <= count; k++) {
    mass *= a + b / k;
    sum += mass;
  }
  return sum;
}
