// A first-order autoregression of variance 1 on ascending knots, with the correlation R = exp(−|t − t′| / timeScale).
// Blocks are nodes × knots × count, and each function acts along the knots. Slopes are with respect to log timeScale.

/** Entry k of each array is about the step from knot k − 1 to knot k. Nothing comes before the first knot. */
export interface Chain {
  readonly knots: Float64Array;
  readonly timeScale: number;
  /** r, the correlation across the step. */
  readonly correlation: Float64Array;
  readonly correlationSlope: Float64Array;
  /** 1 − r², the variance that the step adds. */
  readonly innovation: Float64Array;
}

/** A symmetric tridiagonal matrix, with (k − 1, k), (k, k) and (k + 1, k) at 3k, 3k + 1 and 3k + 2. */
export type Tridiagonal = Float64Array;

/** A time scale of 0 makes the knots independent, and an infinite one is not allowed. */
export function createChain(knots: Float64Array, timeScale: number): Chain {
  const decays = knots.map((knot, k) =>
    k > 0 ? (knot - knots[k - 1]) / timeScale : Number.POSITIVE_INFINITY,
  );
  const correlation = decays.map((decay) => Math.exp(-decay));
  return {
    knots,
    timeScale,
    correlation,
    correlationSlope: correlation.map((r, k) => (r > 0 ? r * decays[k] : 0)),
    innovation: decays.map((decay) => -Math.expm1(-2 * decay)),
  };
}

/** The distance between two knots in time scales. */
export function decayBetween({ knots, timeScale }: Chain, k: number, l: number): number {
  return k === l ? 0 : Math.abs(knots[k] - knots[l]) / timeScale;
}

/** Each step adds `diagonal` to the entries of both its knots, and has `across` between them. */
function fromSteps(
  size: number,
  diagonal: (k: number) => number,
  across: (k: number) => number,
): Tridiagonal {
  const matrix = new Float64Array(3 * size);
  for (let k = 1; k < size; k++) {
    matrix[3 * k - 2] += diagonal(k);
    matrix[3 * k + 1] += diagonal(k);
    matrix[3 * k - 1] = across(k);
    matrix[3 * k] = across(k);
  }
  return matrix;
}

/** R⁻¹. */
export function chainPrecision({ correlation: r, innovation }: Chain): Tridiagonal {
  const steps = fromSteps(
    r.length,
    (k) => r[k] ** 2 / innovation[k],
    (k) => -r[k] / innovation[k],
  );
  return steps.map((entry, at) => (at % 3 === 1 ? entry + 1 : entry));
}

export function chainPrecisionSlope({ correlation: r, correlationSlope, innovation }: Chain): Tridiagonal {
  return fromSteps(
    r.length,
    (k) => (2 * r[k] * correlationSlope[k]) / innovation[k] ** 2,
    (k) => (-(1 + r[k] ** 2) * correlationSlope[k]) / innovation[k] ** 2,
  );
}

/** log det R⁻¹. */
export function chainLogDeterminant({ innovation }: Chain): number {
  return innovation.reduce((sum, variance) => sum - Math.log(variance), 0);
}

export function chainLogDeterminantSlope({ correlation, correlationSlope, innovation }: Chain): number {
  return correlation.reduce((sum, r, k) => sum + (2 * r * correlationSlope[k]) / innovation[k], 0);
}

/** xₖ += weightsₖ · fromₖ₋₁, with k rising. It is a recursion when `from` is the block itself. */
function addEarlierInto(block: Float64Array, from: Float64Array, weights: Float64Array, count: number): void {
  for (let first = 0; first < block.length; first += weights.length * count) {
    for (let k = 1, at = first + count; k < weights.length; k++) {
      for (const end = at + count; at < end; at++) block[at] += weights[k] * from[at - count];
    }
  }
}

/** xₖ₋₁ += weightsₖ · fromₖ, with k falling. */
function addLaterInto(block: Float64Array, from: Float64Array, weights: Float64Array, count: number): void {
  for (let last = block.length - 1; last >= 0; last -= weights.length * count) {
    for (let k = weights.length - 1, at = last - count; k > 0; k--) {
      for (const end = at - count; at > end; at--) block[at] += weights[k] * from[at + count];
    }
  }
}

function scaleKnotsInto(block: Float64Array, factors: Float64Array, count: number): void {
  for (let at = 0; at < block.length; ) {
    for (const factor of factors) {
      for (const end = at + count; at < end; at++) block[at] *= factor;
    }
  }
}

/** R · block: what the past contributes, plus what the future does, less the present that both count. */
export function correlate({ correlation }: Chain, block: Float64Array, count: number): Float64Array {
  const past = block.slice();
  const future = block.slice();
  addEarlierInto(past, past, correlation, count);
  addLaterInto(future, future, correlation, count);
  for (let at = 0; at < past.length; at++) past[at] += future[at] - block[at];
  return past;
}

/** The slope of R · vector, by differentiating both recursions of `correlate`. */
export function correlateSlope({ correlation, correlationSlope }: Chain, vector: Float64Array): Float64Array {
  const [past, future] = [addEarlierInto, addLaterInto].map((addInto) => {
    const sums = vector.slice();
    addInto(sums, sums, correlation, 1);
    const slopes = new Float64Array(vector.length);
    addInto(slopes, sums, correlationSlope, 1);
    addInto(slopes, slopes, correlation, 1);
    return slopes;
  });
  return past.map((slope, at) => slope + future[at]);
}

/** Turns series of independent values of variance 1 into series with the correlation R. */
export function colorInto(block: Float64Array, { correlation, innovation }: Chain, count: number): void {
  scaleKnotsInto(block, innovation.map(Math.sqrt), count);
  addEarlierInto(block, block, correlation, count);
}

function innovations({ correlation }: Chain, block: Float64Array, count: number): Float64Array {
  const out = block.slice();
  addEarlierInto(
    out,
    block,
    correlation.map((r) => -r),
    count,
  );
  return out;
}

/** The inverse of `colorInto`. */
export function whiten(chain: Chain, vector: Float64Array): Float64Array {
  const out = innovations(chain, vector, 1);
  scaleKnotsInto(
    out,
    chain.innovation.map((variance) => variance ** -0.5),
    1,
  );
  return out;
}

/** R⁻¹ · block, through the innovations, which keep the digits that R⁻¹ loses when neighbouring knots are alike. */
export function decorrelate(chain: Chain, block: Float64Array, count: number): Float64Array {
  const scaled = innovations(chain, block, count);
  scaleKnotsInto(
    scaled,
    chain.innovation.map((variance) => 1 / variance),
    count,
  );
  const out = scaled.slice();
  addLaterInto(
    out,
    scaled,
    chain.correlation.map((r) => -r),
    count,
  );
  return out;
}
