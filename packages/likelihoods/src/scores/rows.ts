import type { RowReader } from "../data.js";
import type { RowTerm } from "../differences.js";
import type { Datum, RowScores } from "../likelihood.js";
import { LOG_ROOT_TWO_PI } from "../math/normal.js";
import { findPeak } from "../math/peak.js";
import { integrate } from "../math/quadrature.js";
import type { Law, Marginal } from "../predictive/marginal.js";
import type { Forecast } from "../predictive/rows.js";
import { integratedCrps } from "./crps.js";

/** log ∫ p(value | x) N(x; mean, sd²) dx, however narrow either factor is and however far apart they lie. */
function marginalLogDensity(
  given: (x: number) => number,
  mean: number,
  sd: number,
  starts: number[],
): number {
  if (!(sd > 1e-9 * Math.abs(mean))) return given(mean);
  const joint = (x: number): number => given(x) - 0.5 * ((x - mean) / sd) ** 2;
  const peaks = starts.map((start) => findPeak(joint, start, sd / 64));
  const logMass = Math.max(...peaks.map(({ height, width }) => height + Math.log(width)));
  if (!Number.isFinite(logMass)) return logMass;
  const cuts = peaks.flatMap(({ location, width }) => {
    const around = [location];
    for (let reach = width; reach < 20 * sd; reach *= 2) around.push(location - reach, location + reach);
    return around;
  });
  const mass = integrate(
    (x) => Math.exp(joint(x) - logMass),
    cuts.sort((a, b) => a - b),
    1e-6,
  );
  return logMass + Math.log(mass / sd) - LOG_ROOT_TWO_PI;
}

interface Scored {
  readonly termOf: (row: number) => RowTerm;
  readonly marginal: Marginal;
  readonly read: RowReader;
  readonly rows: Int32Array;
  readonly censored?: Float64Array;
}

/** P(observation < value), given P(observation ≤ value). */
function chanceBelow({ response }: Marginal, law: Law, value: number, atMost: number): number {
  if (response === "real") return atMost;
  if (response === "nonnegative") return value > 0 ? atMost : 0;
  return law.distribution(value - 1);
}

export function scoreRows({ termOf, marginal, read, rows, censored }: Scored, forecast: Forecast): RowScores {
  const { parameters } = forecast;
  const [logDensity, crps, below, atMost] = Array.from({ length: 4 }, () => new Float64Array(rows.length));
  for (let i = 0; i < rows.length; i++) {
    const datum: Datum = read(rows[i]);
    const { value } = datum;
    const side = censored?.[rows[i]] ?? 0;
    const [mean, sd] = [forecast.mean[i], forecast.sd[i]];
    const law = marginal.law(datum, mean, sd, parameters);
    const known = marginal.closedForm?.(datum, mean, sd, parameters);
    atMost[i] = law.distribution(value);
    below[i] = chanceBelow(marginal, law, value, atMost[i]);
    if (side > 0) [below[i], atMost[i]] = [0, below[i]];
    if (side < 0) [below[i], atMost[i]] = [atMost[i], 1];
    crps[i] = known && side === 0 ? known.crps(value) : integratedCrps(law, marginal.response, value, side);
    if (known) {
      logDensity[i] = side === 0 ? known.logDensity(value) : known.logTail(value, side < 0);
      continue;
    }
    // Heavy-tailed noise can give the integrand a second peak, at the value.
    const starts = marginal.response === "real" ? [mean, value] : [mean];
    const term = termOf(rows[i]);
    logDensity[i] = marginalLogDensity((x) => term.logDensity(datum, x, parameters), mean, sd, starts);
  }
  return { logDensity, crps, below, atMost };
}
