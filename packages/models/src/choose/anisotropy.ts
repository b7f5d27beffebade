import type { FittedModel, ModelSearch } from "./model-search.js";

/** (a, b) stands for exp(½ [a b; b −a]): it keeps areas, and the ratio of its axes is exp(√(a² + b²)). */
type Stretch = readonly [number, number];

const PROBE = 0.3;
const LONGEST_STEP = 1;
const ROUNDS = 4;
/** The prior sd of a and of b. */
const SPREAD = 0.7;

function matrixOf([a, b]: Stretch): number[] {
  const size = Math.hypot(a, b);
  const [even, odd] = [Math.cosh(size / 2), size > 0 ? Math.sinh(size / 2) / size : 0];
  return [even + odd * a, odd * b, odd * b, even - odd * a];
}

const logPrior = ([a, b]: Stretch): number => -(a * a + b * b) / (2 * SPREAD ** 2);

/**
 * Learns a linear anisotropy for the best model by Newton's method on differences: the triangles change with it,
 * so the evidence has no exact gradient. The two parameters are integrated out by Laplace's method, like the rest.
 */
export async function learnAnisotropy(search: ModelSearch): Promise<FittedModel | undefined> {
  const fitAt = (
    stretch: Stretch,
    from: FittedModel,
    maxIterations?: number,
  ): Promise<FittedModel | undefined> =>
    search.fit({
      ...search.vary({ anisotropy: matrixOf(stretch) }, from.posterior.hyperparameters),
      maxIterations,
    });

  let [current, at, penalty] = [search.best, [0, 0] as Stretch, 0];
  for (let round = 0; round < ROUNDS; round++) {
    const here = current.posterior.logEvidence + logPrior(at);
    const step = [0, 0];
    let [gain, logNarrowing] = [0, 0];
    for (const axis of [0, 1]) {
      const rises: number[] = [];
      for (const sign of [1, -1]) {
        const probe: Stretch = axis ? [at[0], at[1] + sign * PROBE] : [at[0] + sign * PROBE, at[1]];
        rises.push(
          ((await fitAt(probe, current, 0))?.posterior.logEvidence ?? Number.NaN) + logPrior(probe) - here,
        );
      }
      const slope = (rises[0] - rises[1]) / (2 * PROBE);
      const curvature = Math.max(-(rises[0] + rises[1]) / PROBE ** 2, SPREAD ** -2);
      step[axis] = slope / curvature;
      gain += (slope * step[axis]) / 2;
      logNarrowing += Math.log(SPREAD * Math.sqrt(curvature));
    }
    const length = Math.hypot(step[0], step[1]);
    if (!(gain > 0.5 && length > 0.05)) break;
    const share = Math.min(1, LONGEST_STEP / length);
    const next: Stretch = [at[0] + share * step[0], at[1] + share * step[1]];
    const entry = await fitAt(next, current);
    if (!(entry && entry.posterior.logEvidence + logPrior(next) > here)) break;
    [current, at, penalty] = [entry, next, logNarrowing - logPrior(next)];
    if (length < PROBE) break;
  }
  return current === search.best ? undefined : { ...current, penalty: search.best.penalty + penalty };
}
