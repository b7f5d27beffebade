/** The posterior probability below the 95% interval, in its lower half, in its upper half, and above it. */
const BIN_SHARES = [0.025, 0.475, 0.475, 0.025];

/** The bin that holds the truth, from 0 to 3. */
export const binOf = (
  truth: number,
  edges: readonly [lower: number, median: number, upper: number],
): number => edges.filter((edge) => edge < truth).length;

export interface Uniformity {
  readonly counts: readonly number[];
  readonly pValue: number;
}

/** Two probabilities this close in their logarithms are one and the same, summed in another order. */
const TIE = 1e-9;

/**
 * The exact multinomial test that the truth's posterior quantile is uniform, from its bins in independent repeats:
 * the probability of all counts that are no likelier than these. The outer bins are too thin for a χ² test.
 */
export function testUniformity(bins: readonly number[]): Uniformity {
  const total = bins.length;
  const counts = BIN_SHARES.map((_, bin) => bins.filter((own) => own === bin).length);
  const logFactorials = [0];
  for (let k = 1; k <= total; k++) logFactorials.push(logFactorials[k - 1] + Math.log(k));
  const terms = BIN_SHARES.map((share) => logFactorials.map((own, k) => k * Math.log(share) - own));
  const observed = counts.reduce((sum, count, bin) => sum + terms[bin][count], 0);
  let pValue = 0;
  for (let a = 0; a <= total; a++) {
    for (let b = 0; a + b <= total; b++) {
      for (let c = 0; a + b + c <= total; c++) {
        const own = terms[0][a] + terms[1][b] + terms[2][c] + terms[3][total - a - b - c];
        if (own <= observed + TIE) pValue += Math.exp(logFactorials[total] + own);
      }
    }
  }
  return { counts, pValue };
}
