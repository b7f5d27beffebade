import type { PredictiveLaw } from "../likelihood.js";
import {
  LOG_ROOT_TWO_PI,
  logNormalDistribution,
  normalCrps,
  rememberedNormalQuantile,
} from "../math/normal.js";

/** N(mean, sd²), of which the predictor's share has the sd `signal`. */
export class NormalLaw implements PredictiveLaw {
  readonly mean: number;
  readonly sd: number;
  readonly signal: number;

  constructor(mean: number, sd: number, signal: number) {
    this.mean = mean;
    this.sd = sd;
    this.signal = signal;
  }

  logTail(value: number, above: boolean): number {
    const z = (value - this.mean) / this.sd;
    return logNormalDistribution(above ? -z : z);
  }

  logDensity(value: number): number {
    return -0.5 * ((value - this.mean) / this.sd) ** 2 - Math.log(this.sd) - LOG_ROOT_TWO_PI;
  }

  quantile(probability: number): number {
    return this.mean + rememberedNormalQuantile(probability) * this.sd;
  }

  crps(value: number): number {
    return normalCrps(value, this.mean, this.sd);
  }

  expectationSd(): number {
    return this.signal;
  }
}
