import type { Moments, PredictiveLaw } from "../likelihood.js";
import { cutCrps, cutMoments, explainedVariance } from "../math/cut-normal.js";
import { normalDistribution } from "../math/normal.js";
import { integrate, normalExpectation } from "../math/quadrature.js";
import type { NormalLaw } from "./normal-law.js";

export interface SkewedLaw extends PredictiveLaw {
  moments(): Moments;
}

/** The law of exp(Z). */
export class LogNormalLaw implements SkewedLaw {
  readonly #normal: NormalLaw;

  constructor(normal: NormalLaw) {
    this.#normal = normal;
  }

  #mean(): number {
    return Math.exp(this.#normal.mean + this.#normal.sd ** 2 / 2);
  }

  moments(): Moments {
    const mean = this.#mean();
    return { mean, variance: mean * mean * Math.expm1(this.#normal.sd ** 2) };
  }

  logTail(value: number, above: boolean): number {
    if (value > 0) return this.#normal.logTail(Math.log(value), above);
    return above ? 0 : Number.NEGATIVE_INFINITY;
  }

  logDensity(value: number): number {
    return value > 0 ? this.#normal.logDensity(Math.log(value)) - Math.log(value) : Number.NEGATIVE_INFINITY;
  }

  quantile(probability: number): number {
    return Math.exp(this.#normal.quantile(probability));
  }

  crps(value: number): number {
    const { mean, sd } = this.#normal;
    const z = (Math.log(Math.max(value, 0)) - mean) / sd;
    const tails = normalDistribution(z - sd) - normalDistribution(-sd / Math.SQRT2);
    return value * (2 * normalDistribution(z) - 1) - 2 * this.#mean() * tails;
  }

  expectationSd(): number {
    return this.#mean() * Math.sqrt(Math.expm1(this.#normal.signal ** 2));
  }
}

/** The law of max(Z, 0)^exponent, so what falls below zero is an exact zero. Whole exponents have closed forms. */
export class PowerLaw implements SkewedLaw {
  readonly #normal: NormalLaw;
  readonly #exponent: number;

  constructor(normal: NormalLaw, exponent: number) {
    this.#normal = normal;
    this.#exponent = exponent;
  }

  #valueAt(z: number): number {
    return Math.max(z, 0) ** this.#exponent;
  }

  /** A value of the order of the mean, by which integrands are divided. */
  #unit(): number {
    return this.#valueAt(Math.max(this.#normal.mean, 0) + this.#normal.sd);
  }

  moments(): Moments {
    const { mean, sd } = this.#normal;
    if (Number.isInteger(this.#exponent)) {
      const standard = cutMoments(mean / sd, this.#exponent);
      const unit = sd ** this.#exponent;
      return { mean: unit * standard.mean, variance: unit * unit * standard.variance };
    }
    const unit = this.#unit();
    const first = normalExpectation((z) => this.#valueAt(z) / unit, mean, sd);
    const second = normalExpectation((z) => (this.#valueAt(z) / unit - first) ** 2, mean, sd);
    return { mean: unit * first, variance: unit * unit * second };
  }

  logTail(value: number, above: boolean): number {
    if (value >= 0) return this.#normal.logTail(value ** (1 / this.#exponent), above);
    return above ? 0 : Number.NEGATIVE_INFINITY;
  }

  logDensity(value: number): number {
    if (value <= 0) return this.logTail(value, false);
    const root = value ** (1 / this.#exponent);
    return this.#normal.logDensity(root) + Math.log(root / (this.#exponent * value));
  }

  quantile(probability: number): number {
    return this.#valueAt(this.#normal.quantile(probability));
  }

  crps(value: number): number {
    if (value < 0) return this.crps(0) - value;
    const { mean, sd } = this.#normal;
    const exponent = this.#exponent;
    const root = value ** (1 / exponent);
    if (Number.isInteger(exponent)) return sd ** exponent * cutCrps(mean / sd, exponent, root / sd);
    // Twice the quantile score, integrated over the levels Φ(t).
    const unit = this.#unit();
    const split = (root - mean) / sd;
    const loss = (t: number): number => {
      const gap = (this.#valueAt(mean + sd * t) - value) / unit;
      return gap * (gap > 0 ? normalDistribution(-t) : -normalDistribution(t)) * Math.exp(-0.5 * t * t);
    };
    const cuts = [-8, -3, 0, 3, 8, Math.max(-8, Math.min(8, split))].sort((a, b) => a - b);
    return unit * Math.sqrt(2 / Math.PI) * integrate(loss, cuts, 1e-6);
  }

  expectationSd(): number {
    const { mean, sd, signal } = this.#normal;
    const exponent = this.#exponent;
    if (Number.isInteger(exponent)) {
      return sd ** exponent * Math.sqrt(explainedVariance(mean / sd, exponent, (signal / sd) ** 2));
    }
    const unit = this.#unit();
    const centre = this.moments().mean / unit;
    const noise = Math.sqrt(Math.max(0, sd * sd - signal * signal));
    const given = (x: number): number => normalExpectation((z) => this.#valueAt(z) / unit, x, noise);
    return unit * Math.sqrt(normalExpectation((x) => (given(x) - centre) ** 2, mean, signal, 1e-5));
  }
}
