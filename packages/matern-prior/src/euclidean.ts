import { InputError, requirePositive } from "@graph-matern/core";

/** The Matérn covariance of geostatistics. Its correlation is about 0.13 at the range √(8ν/τ). */
export interface EuclideanMatern {
  readonly range: number;
  /** ν = s − m/2. */
  readonly order: number;
}

export interface SpdeMatern {
  readonly tau: number;
  readonly smoothness: number;
}

export function toEuclideanMatern({ tau, smoothness }: SpdeMatern, dimension: number): EuclideanMatern {
  const order = smoothness - requirePositive("dimension", dimension) / 2;
  if (!(order > 0)) {
    throw new InputError(
      "invalid-argument",
      `A smoothness of ${smoothness} has no Euclidean counterpart in dimension ${dimension}.`,
      { remedy: `It must exceed ${dimension / 2}.` },
    );
  }
  return { range: Math.sqrt((8 * order) / requirePositive("tau", tau)), order };
}

export function fromEuclideanMatern({ range, order }: EuclideanMatern, dimension: number): SpdeMatern {
  return {
    tau: (8 * requirePositive("order", order)) / requirePositive("range", range) ** 2,
    smoothness: order + requirePositive("dimension", dimension) / 2,
  };
}

/** variance · 2^(1−ν)/Γ(ν) · x^ν K_ν(x) at x = √(8ν) · distance / range. */
export function maternCovariance(
  distance: number,
  { range, order, variance = 1 }: EuclideanMatern & { readonly variance?: number },
): number {
  if (!(distance >= 0)) throw new InputError("invalid-argument", `A distance cannot be ${distance}.`);
  const quarter = (fromEuclideanMatern({ range, order }, 1).tau * distance ** 2) / 4;
  if (quarter === 0) return variance;
  if (quarter > 1e6 * Math.max(1, order)) return 0;

  // The correlation is ∫ t^ν e^(−t − x²/4t) d log t over Γ(ν) = ∫ t^(ν+1) e^(−t) d log t / ν. Both
  // integrands have one peak and are analytic, so the trapezoid rule is exact to rounding.
  const logIntegral = (power: number, c: number): number => {
    const peak = (power + Math.sqrt(power ** 2 + 4 * c)) / 2;
    const exponent = (t: number): number => power * Math.log(t) - t - c / t;
    const step = 0.25 / Math.sqrt(Math.max(1, peak + c / peak));
    let sum = 1;
    for (const direction of [-1, 1]) {
      for (let k = 1, term = 1; term > 1e-18; k++) {
        term = Math.exp(exponent(peak * Math.exp(direction * k * step)) - exponent(peak));
        sum += term;
      }
    }
    return exponent(peak) + Math.log(sum * step);
  };
  return variance * order * Math.exp(logIntegral(order, quarter) - logIntegral(order + 1, 0));
}
