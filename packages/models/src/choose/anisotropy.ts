import type { FittedModel, ModelSearch } from "./model-search.js";

/** (a, b) stands for exp(½ [a b; b −a]): it keeps areas, and the ratio of its axes is exp(√(a² + b²)). */
type Stretch = readonly [number, number];

/** Long enough for a difference of evidences to stand out from the changes of single triangles. */
const PROBE = 0.3;
/** Beyond this the evidence is far from quadratic. */
const LONGEST_STEP = 1;
/** After a shorter step than this the ratio is right to about a tenth, which predictions hardly feel. */
const LAST_STEP = 0.5;
const ROUNDS = 4;
/** The prior sd of a and of b, under which a ratio of 4 is rare. */
const PRIOR_SD = 0.7;
/** A step that promises fewer nats than this, or is shorter, is not worth a fit. */
const LEAST_GAIN = 0.5;
const SHORTEST_STEP = 0.05;

interface Position {
  readonly stretch: Stretch;
  readonly fitted: FittedModel;
}

/** Of the log posterior along each axis of the stretch. The curvatures are those of its negative. */
interface Derivatives {
  readonly slopes: readonly number[];
  readonly curvatures: readonly number[];
}

function matrixOf([a, b]: Stretch): number[] {
  const size = Math.hypot(a, b);
  const even = Math.cosh(size / 2);
  const odd = size > 0 ? Math.sinh(size / 2) / size : 0;
  return [even + odd * a, odd * b, odd * b, even - odd * a];
}

/** The inverse of `matrixOf`. */
function stretchOf([first, odd, , last]: readonly number[] = [1, 0, 0, 1]): Stretch {
  const even = (first - last) / 2;
  const sinh = Math.hypot(even, odd);
  const factor = sinh > 0 ? (2 * Math.asinh(sinh)) / sinh : 0;
  return [factor * even, factor * odd];
}

const logPrior = ([a, b]: Stretch): number => -(a * a + b * b) / (2 * PRIOR_SD ** 2);

const logPosterior = (position?: Position): number =>
  position ? position.fitted.posterior.logEvidence + logPrior(position.stretch) : Number.NaN;

async function moved(
  search: ModelSearch,
  from: Position,
  step: readonly number[],
  maxIterations?: number,
): Promise<Position | undefined> {
  const stretch: Stretch = [from.stretch[0] + step[0], from.stretch[1] + step[1]];
  const proposal = search.vary({ anisotropy: matrixOf(stretch) }, from.fitted.posterior.hyperparameters);
  const fitted = await search.fit({ ...proposal, maxIterations });
  return fitted && { stretch, fitted };
}

/** By central differences; or by forward ones, at half the cost, once the curvatures are known. */
async function derivativesAt(search: ModelSearch, here: Position, known?: Derivatives): Promise<Derivatives> {
  const slopes: number[] = [];
  const curvatures: number[] = [];
  for (const axis of [0, 1]) {
    const rise = async (length: number): Promise<number> =>
      logPosterior(await moved(search, here, [0, 0].with(axis, length), 0)) - logPosterior(here);
    const ahead = await rise(PROBE);
    const curvature = known?.curvatures[axis] ?? -(ahead + (await rise(-PROBE))) / PROBE ** 2;
    slopes.push(ahead / PROBE + (curvature * PROBE) / 2);
    curvatures.push(Math.max(curvature, PRIOR_SD ** -2));
  }
  return { slopes, curvatures };
}

/** Newton's step, or nothing if it is not worth taking. */
function stepOf({ slopes, curvatures }: Derivatives): number[] | undefined {
  const step = slopes.map((slope, axis) => slope / curvatures[axis]);
  const gain = (slopes[0] * step[0] + slopes[1] * step[1]) / 2;
  const length = Math.hypot(...step);
  if (!(gain > LEAST_GAIN && length > SHORTEST_STEP)) return undefined;
  return step.map((part) => part * Math.min(1, LONGEST_STEP / length));
}

/**
 * Learns a linear anisotropy for the best model by Newton's method on differences: the triangles change with it,
 * so the evidence has no exact gradient. The two parameters are integrated out by Laplace's method, like the rest.
 */
export async function learnAnisotropy(
  search: ModelSearch,
  rounds = ROUNDS,
): Promise<FittedModel | undefined> {
  let here: Position = { stretch: stretchOf(search.best.model.structure.anisotropy), fitted: search.best };
  let derivatives: Derivatives | undefined;
  for (let round = 0; round < rounds; round++) {
    derivatives = await derivativesAt(search, here, derivatives);
    const step = stepOf(derivatives);
    const next = step && (await moved(search, here, step));
    if (!(step && next && logPosterior(next) > logPosterior(here))) break;
    here = next;
    if (Math.hypot(...step) < LAST_STEP) break;
  }
  if (here.fitted === search.best || !derivatives) return undefined;
  const narrowing = derivatives.curvatures.reduce(
    (sum, curvature) => sum + Math.log(PRIOR_SD * Math.sqrt(curvature)),
    0,
  );
  return { ...here.fitted, penalty: search.best.penalty + narrowing - logPrior(here.stretch) };
}
