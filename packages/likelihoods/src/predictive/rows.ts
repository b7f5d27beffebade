import type { RowReader } from "../data.js";
import type { Predictive } from "../likelihood.js";
import { NORMAL_975 } from "../math/normal.js";
import type { Law, Marginal } from "./marginal.js";

/** The linear predictor of every row as N(mean, sd²), and the values of the likelihood's parameters. */
export interface Forecast {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly parameters: Float64Array;
}

const logOdds = (p: number): number => Math.log(p / (1 - p));

/** The least value whose distribution function reaches `probability`; a whole number if `discrete`. */
export function quantile(law: Law, probability: number, discrete: boolean): number {
  const round = discrete ? Math.round : (x: number): number => x;
  // On the scale of log odds a distribution function is nearly straight, which suits false position.
  const excess = (x: number): number => logOdds(law.distribution(x)) - logOdds(probability);
  let low = round(law.centre + 0.535 * logOdds(probability) * law.scale);
  if (!Number.isFinite(low)) return low;
  if (discrete) low = Math.max(0, low);
  let atLow = excess(low);
  let [high, atHigh] = [low, atLow];
  let step = discrete ? Math.ceil(law.scale / 4) : law.scale / 4;
  for (; atHigh < 0 && Number.isFinite(high); step *= 3) {
    [low, atLow] = [high, atHigh];
    high += step;
    atHigh = excess(high);
  }
  for (; atLow >= 0 && Number.isFinite(low); step *= 3) {
    [high, atHigh] = [low, atLow];
    low = discrete ? Math.max(-1, low - step) : low - step;
    atLow = excess(low);
  }
  if (Number.isNaN(atLow) || Number.isNaN(atHigh)) return Number.NaN;
  for (let turn = 0; turn < 200 && high - low > (discrete ? 1 + 1e-6 * high : 0); turn++) {
    // Every fourth turn halves the bracket, which bounds the worst case.
    const share = turn % 4 < 3 && Number.isFinite(atHigh - atLow) ? atLow / (atLow - atHigh) : 0.5;
    let x = round(low + share * (high - low));
    if (discrete) x = Math.min(high - 1, Math.max(low + 1, x));
    const value = excess(x);
    if (!discrete && Math.abs(value) < 1e-4) return x;
    if (value < 0) [low, atLow] = [x, value];
    else [high, atHigh] = [x, value];
  }
  return high;
}

export function predictRows(marginal: Marginal, read: RowReader, forecast: Forecast): Predictive {
  const rows = forecast.mean.length;
  const [mean, sd, lower, upper] = Array.from({ length: 4 }, () => new Float64Array(rows));
  for (let row = 0; row < rows; row++) {
    const moments = marginal.moments(read(row), forecast.mean[row], forecast.sd[row], forecast.parameters);
    mean[row] = moments.mean;
    sd[row] = Math.sqrt(moments.variance);
    if (marginal.normal) {
      lower[row] = mean[row] - NORMAL_975 * sd[row];
      upper[row] = mean[row] + NORMAL_975 * sd[row];
    } else if (marginal.response === "binary") {
      lower[row] = mean[row] > 0.975 ? 1 : 0;
      upper[row] = mean[row] > 0.025 ? 1 : 0;
    } else {
      const law = marginal.law(read(row), forecast.mean[row], forecast.sd[row], forecast.parameters);
      lower[row] = quantile(law, 0.025, marginal.response === "count");
      upper[row] = quantile(law, 0.975, marginal.response === "count");
    }
  }
  return { mean, sd, lower, upper };
}
