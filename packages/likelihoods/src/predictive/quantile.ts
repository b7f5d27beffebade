import type { ResponseKind } from "../likelihood.js";
import { type Law, lawOfLogarithm } from "./marginal.js";

const logOdds = (p: number): number => Math.log(p / (1 - p));

/** The least value whose distribution function reaches `probability`; a whole number if `discrete`. */
function searchQuantile(law: Law, probability: number, discrete: boolean): number {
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

export function quantile(law: Law, probability: number, response: ResponseKind): number {
  if (response !== "nonnegative") return searchQuantile(law, probability, response === "count");
  if (law.distribution(0) >= probability) return 0;
  return Math.exp(searchQuantile(lawOfLogarithm(law), probability, false));
}
