import type { Datum, Moments, PointwiseLikelihood, PredictiveLaw, ResponseKind } from "../likelihood.js";
import { normalExpectation, smoothNormalExpectation } from "../math/quadrature.js";
import { NormalLaw } from "./normal-law.js";
import { tableSource } from "./table.js";

/** A new observation with its predictor, N(mean, sd²), integrated out. */
export interface Marginal {
  readonly response: ResponseKind;
  /** The predictor and the exposure act only through exposure · exp(predictor). */
  readonly hasLogLink: boolean;
  /** The same object for every binding of one likelihood, under which results may be kept. */
  readonly owner: object;
  /** There if no quadrature is needed. */
  readonly closedForm?: (datum: Datum, mean: number, sd: number, parameters: Float64Array) => PredictiveLaw;
  moments(datum: Datum, mean: number, sd: number, parameters: Float64Array): Moments;
  /** The distribution function, with a rough centre and scale from which to search it. */
  law(datum: Datum, mean: number, sd: number, parameters: Float64Array): Law;
}

export interface Law {
  readonly centre: number;
  readonly scale: number;
  distribution(value: number): number;
}

/** Under this step, in sds of the predictor, an adaptive rule needs fewer nodes than an even one. */
const FINEST_STEP = 0.15;
/** Like exp(−eˣ), it falls steeply on one side however wide the other is. */
const WIDEST_FALL = 0.7;

export function marginalOf(likelihood: PointwiseLikelihood, spread: number): Marginal {
  const { response } = likelihood;
  const table = tableSource(likelihood, spread);

  const numericalMoments: Marginal["moments"] = (datum, mean, sd, parameters) => {
    if (response === "binary") {
      const one = { ...datum, value: 1 };
      const p = normalExpectation((x) => Math.exp(likelihood.logDensity(one, x, parameters)), mean, sd);
      return { mean: Math.min(1, p), variance: Math.max(0, p * (1 - p)) };
    }
    const at = (x: number): Moments => table(datum, x, parameters);
    if (sd === 0) return at(mean);
    const origin = at(mean).mean;
    const unit = Math.sqrt(at(mean).variance + (at(mean + 2 * sd).mean - at(mean - 2 * sd).mean) ** 2) || 1;
    const gap = (x: number): number => (at(x).mean - origin) / unit;
    const first = normalExpectation(gap, mean, sd, 1e-4);
    const second = normalExpectation((x) => gap(x) ** 2 + at(x).variance / unit ** 2, mean, sd, 1e-4);
    return { mean: origin + unit * first, variance: unit ** 2 * (second - first ** 2) };
  };
  const moments = likelihood.moments?.bind(likelihood) ?? numericalMoments;

  const normalLaw: Marginal["closedForm"] = (datum, mean, sd, parameters) => {
    const { mean: centre, variance } = moments(datum, mean, sd, parameters);
    return new NormalLaw(centre, Math.sqrt(variance), sd);
  };
  const closedForm =
    likelihood.predictive?.bind(likelihood) ?? (likelihood.quadratic ? normalLaw : undefined);

  // An amount's distribution function falls where the mean passes the value, over about its relative sd there.
  const amountStep = (datum: Datum, value: number, sd: number, parameters: Float64Array): number => {
    const there = moments(datum, Math.log(value / datum.exposure), 0, parameters);
    const width = Math.min(WIDEST_FALL, Math.sqrt(there.variance) / there.mean || WIDEST_FALL);
    return width / Math.hypot(width, sd);
  };

  const law: Marginal["law"] = (datum, mean, sd, parameters) => {
    if (closedForm || response === "binary") {
      const { mean: centre, variance } = moments(datum, mean, sd, parameters);
      const known = closedForm?.(datum, mean, sd, parameters);
      const distribution = known
        ? (value: number) => Math.exp(known.logTail(value, false))
        : (value: number) => (value < 0 ? 0 : value < 1 ? 1 - centre : 1);
      return { centre, scale: Math.sqrt(variance), distribution };
    }
    const probe = { ...datum };
    const given = (x: number): number =>
      likelihood.distribution?.(probe, x, parameters) ??
      table(probe, x, parameters).distribution(probe.value);
    const middle = moments(datum, mean, 0, parameters);
    const noise = Number.isFinite(middle.variance) ? Math.sqrt(middle.variance) : 0;
    const shift = (by: number): number =>
      Math.abs(moments(datum, mean + by, 0, parameters).mean - middle.mean);
    const signal = Math.max(shift(sd), shift(-sd));
    // Heavy tails make the variance a poor measure of the peak's width, hence the wide margin for real values.
    const smooth = response === "count" ? signal < 0.6 * noise && sd < 0.5 : signal < 0.1 * noise;
    const stepAt = (value: number): number => {
      if (!likelihood.distribution) return 0;
      if (likelihood.link === "log" && response === "nonnegative")
        return amountStep(datum, value, sd, parameters);
      return smooth ? 1 : 0;
    };
    return {
      centre: middle.mean,
      scale: Math.hypot(noise, signal) || spread,
      distribution(value) {
        if (response !== "real" && value < 0) return 0;
        probe.value = response === "count" ? Math.floor(value) : value;
        const step = stepAt(value);
        const isEven = step >= FINEST_STEP;
        return Math.min(
          1,
          isEven ? smoothNormalExpectation(given, mean, sd, step) : normalExpectation(given, mean, sd, 1e-5),
        );
      },
    };
  };
  return { response, hasLogLink: likelihood.link === "log", owner: likelihood, closedForm, moments, law };
}

/** The law of the logarithm of a nonnegative value. Zeros lie at −∞. */
export function lawOfLogarithm({ centre, scale, distribution }: Law): Law {
  return {
    centre: Math.log(centre),
    scale: Math.log1p(scale / centre),
    distribution: (logarithm) => distribution(Math.exp(logarithm)),
  };
}
