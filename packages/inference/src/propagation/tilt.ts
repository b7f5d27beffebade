/** A density on the line, by the logarithm of its mass and its first two moments. */
export interface Tilted {
  readonly logMass: number;
  readonly mean: number;
  readonly variance: number;
}

/** Relative to the mass. */
const TOLERANCE = 2e-5;
/** The most halvings of a panel. */
const DEEPEST = 14;
/** A tail is followed until its share of the second moment is about this small. */
const NEGLIGIBLE = 1e-6;
/** The trapezoid rule reaches 6 sds to each side. */
const STEP = 0.5;
const STEPS = 12;
/** The second difference of a log density between nodes; a standard normal's is 0.25. */
const SHARPEST_BEND = 3;
/** A bend does not matter where the log density is below this. */
const NEGLIGIBLE_LOG_DENSITY = -10;
/** The rule of twice the step may err by this much, since halving the step squares the error. */
const COARSE_TOLERANCE = 10 * TOLERANCE;
/** In sds. Later panels double. */
const FIRST_PANEL = 1.5;
const MOST_PANELS = 40;
/** An error at z counts 1 + this · z² times, for what it does to the variance. */
const TAIL_WEIGHT = 0.1;

const tiltedOf = (mass: number, first: number, second: number): Tilted => ({
  logMass: Math.log(mass),
  mean: first / mass,
  variance: second / mass - (first / mass) ** 2,
});

/** The trapezoid rule converges geometrically for a smooth bell. Undefined if halving its step shows otherwise. */
function bellMoments(logDensity: (z: number) => number): Tilted | undefined {
  let mass = 0;
  let first = 0;
  let second = 0;
  let alternating = 0;
  let ends = 0;
  let last = 0;
  let before = 0;
  for (let k = -STEPS; k <= STEPS; k++) {
    const z = k * STEP;
    const value = logDensity(z);
    // A step that falls midway between two nodes would pass the test below.
    if (
      k > 1 - STEPS &&
      last > NEGLIGIBLE_LOG_DENSITY &&
      !(Math.abs(value - 2 * last + before) < SHARPEST_BEND)
    )
      return undefined;
    before = last;
    last = value;
    const density = STEP * Math.exp(value);
    mass += density;
    first += density * z;
    second += density * z * z;
    alternating += k & 1 ? -density : density;
    if (Math.abs(k) === STEPS) ends += density;
  }
  const smooth = Math.abs(alternating) < COARSE_TOLERANCE * mass && ends < TOLERANCE * mass;
  return smooth ? tiltedOf(mass, first, second) : undefined;
}

const isBent = (a: number, b: number, c: number): boolean => a * c < 0.5 * b * b;

/**
 * Adaptive Simpson on panels that double in width outwards from 0: for steps, spikes and heavy tails.
 * `visit` is shown each node with its mass.
 */
export function roughMoments(
  logDensity: (z: number) => number,
  visit?: (z: number, mass: number) => void,
): Tilted {
  const f = (z: number): number => Math.exp(logDensity(z));
  let mass = 0;
  let first = 0;
  let second = 0;
  const add = (z: number, weight: number): void => {
    visit?.(z, weight);
    mass += weight;
    first += weight * z;
    second += weight * z * z;
  };
  const panel = (from: number, width: number, a: number, c: number, e: number, depth: number): void => {
    const b = f(from + width / 4);
    const d = f(from + (3 * width) / 4);
    const size = Math.abs(width);
    // The fourth difference can vanish by accident at a step, which shows as a bend in the logarithm.
    const bent = isBent(a, b, c) || isBent(b, c, d) || isBent(c, d, e);
    const roughness = bent ? Math.max(a, b, c, d, e) : Math.abs(a - 4 * b + 6 * c - 4 * d + e);
    const error = (size * roughness * (1 + TAIL_WEIGHT * from * from)) / 180;
    if (error > TOLERANCE * Math.max(mass, 1, size * c) && depth < DEEPEST) {
      panel(from, width / 2, a, b, c, depth + 1);
      panel(from + width / 2, width / 2, c, d, e, depth + 1);
      return;
    }
    // Boole's rule is Simpson's with the estimated error taken off.
    add(from, (size * 7 * a) / 90);
    add(from + width / 4, (size * 32 * b) / 90);
    add(from + width / 2, (size * 12 * c) / 90);
    add(from + (3 * width) / 4, (size * 32 * d) / 90);
    add(from + width, (size * 7 * e) / 90);
  };
  for (const sign of [-1, 1]) {
    let from = 0;
    let atFrom = f(0);
    for (let turn = 0; turn < MOST_PANELS; turn++) {
      const width = sign * Math.max(FIRST_PANEL, Math.abs(from));
      const atEnd = f(from + width);
      panel(from, width, atFrom, f(from + width / 2), atEnd, 0);
      from += width;
      atFrom = atEnd;
      if (!(atEnd * Math.abs(from) ** 3 > NEGLIGIBLE * second)) break;
    }
  }
  return tiltedOf(mass, first, second);
}

/** The moments of exp(logDensity), which is 0 at 0 and should be not too far from −z²/2. */
export function tiltedMoments(logDensity: (z: number) => number): Tilted {
  return bellMoments(logDensity) ?? roughMoments(logDensity);
}
