import { createRandom, InputError, requireInteger } from "@graph-matern/core";

export interface CirclePoints {
  /** Ascending, in [0, 2π). */
  readonly angles: Float64Array;
  /** Row-major x and y on the unit circle. */
  readonly coordinates: Float64Array;
}

export interface CircleOptions {
  readonly seed?: number;
  /** `random` (the default) draws independent points; `even` takes equally spaced quantiles. */
  readonly spacing?: "even" | "random";
  /** The density is proportional to 1 + tilt · cos t. Between −1 and 1; default 0. */
  readonly tilt?: number;
}

/** Solves t + tilt · sin t = target by bisection, which the flat stretch of a large tilt cannot upset. */
function quantile(target: number, tilt: number): number {
  let [low, high] = [0, 2 * Math.PI];
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (middle + tilt * Math.sin(middle) > target) high = middle;
    else low = middle;
  }
  return low;
}

export function circlePoints(count: number, options: CircleOptions = {}): CirclePoints {
  const { seed = 0, spacing = "random", tilt = 0 } = options;
  requireInteger("The number of points", count, 1);
  if (!(Math.abs(tilt) < 1)) {
    throw new InputError("invalid-argument", `The tilt must lie between −1 and 1, not ${tilt}.`);
  }
  if (spacing !== "even" && spacing !== "random") {
    throw new InputError("invalid-argument", `The spacing must be "even" or "random", not "${spacing}".`);
  }
  const random = createRandom(seed);
  const angles = new Float64Array(count)
    .map((_, i) => 2 * Math.PI * (spacing === "even" ? i / count : random.uniform()))
    .map((target) => (tilt === 0 ? target : quantile(target, tilt)))
    .sort();
  const coordinates = new Float64Array(2 * count).map((_, p) =>
    (p % 2 ? Math.sin : Math.cos)(angles[p >> 1]),
  );
  return { angles, coordinates };
}

/** The signal of Sanz-Alonso and Yang's inverse problem: a smooth bump, then two steps. Its period is 2π. */
export function testSignal(angle: number): number {
  const t = angle - 2 * Math.PI * Math.floor(angle / (2 * Math.PI));
  if (t > 0 && t < Math.PI) return Math.exp(4 - Math.PI ** 2 / (t * (Math.PI - t)));
  if (t < Math.PI + 0.5 || t > 2 * Math.PI - 0.5) return 0;
  return t <= 1.5 * Math.PI ? 1 : -1;
}
