import type { RowReader } from "../data.js";
import type { Datum, PointwiseLikelihood, RowScores } from "../likelihood.js";
import { LOG_ROOT_TWO_PI } from "../math/normal.js";
import { findPeak } from "../math/peak.js";
import { integrate } from "../math/quadrature.js";
import type { Law, Marginal } from "../predictive/marginal.js";
import type { Forecast } from "../predictive/rows.js";
import { normalCrps } from "./rules.js";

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

/** ∫ (F(t) − [value ≤ t])² dt, in the variable asinh((t − centre) / scale), which tames heavy tails. */
function continuousCrps(distribution: Law["distribution"], law: Law, value: number, from: number): number {
  const { centre, scale } = law;
  const toAngle = (t: number): number => Math.asinh((t - centre) / scale);
  const part = (start: number, end: number, step: number): number => {
    const cuts = [start, ...[-5, -2, 0, 2, 5].filter((cut) => cut > start && cut < end), end];
    const integrand = (angle: number): number => {
      const gap = Math.abs(distribution(centre + scale * Math.sinh(angle)) - step);
      // Below this the gap is quadrature error, which the growing Jacobian would magnify.
      return gap < 1e-5 ? 0 : gap * gap * Math.cosh(angle);
    };
    return start < end ? scale * integrate(integrand, cuts, 1e-4) : 0;
  };
  const split = toAngle(value);
  const start = Math.max(toAngle(from), Math.min(split, -12));
  return part(start, split, 0) + part(Math.max(start, split), Math.max(split, 12), 1);
}

/** Counts below this are summed one by one; above it F changes slowly enough to be integrated. */
const SUMMED_COUNTS = 64;

function countCrps(law: Law, value: number): number {
  let sum = 0;
  for (let k = 0; k < SUMMED_COUNTS; k++) {
    const below = law.distribution(k);
    if (below > 1 - 1e-5) return sum + Math.max(0, value - k);
    sum += (below - (value <= k ? 1 : 0)) ** 2;
  }
  const between = (t: number): number => {
    const k = Math.floor(t);
    return law.distribution(k) * (k + 1 - t) + law.distribution(k + 1) * (t - k);
  };
  return sum + continuousCrps(between, law, value - 0.5, SUMMED_COUNTS - 0.5);
}

export function scoreRows(
  model: { likelihood: PointwiseLikelihood; marginal: Marginal; read: RowReader; rows: Int32Array },
  forecast: Forecast,
): RowScores {
  const { likelihood, marginal, read, rows } = model;
  const { parameters } = forecast;
  const [logDensity, crps, below, atMost] = Array.from({ length: 4 }, () => new Float64Array(rows.length));
  for (let i = 0; i < rows.length; i++) {
    const datum: Datum = read(rows[i]);
    const { value } = datum;
    const [mean, sd] = [forecast.mean[i], forecast.sd[i]];
    const law = marginal.law(datum, mean, sd, parameters);
    atMost[i] = law.distribution(value);
    below[i] = marginal.response === "real" ? atMost[i] : law.distribution(value - 1);
    if (marginal.normal) {
      logDensity[i] = -0.5 * ((value - law.centre) / law.scale) ** 2 - Math.log(law.scale) - LOG_ROOT_TWO_PI;
      crps[i] = normalCrps(value, law.centre, law.scale);
      continue;
    }
    // Heavy-tailed noise can give the integrand a second peak, at the value.
    const starts = marginal.response === "real" ? [mean, value] : [mean];
    logDensity[i] = marginalLogDensity((x) => likelihood.logDensity(datum, x, parameters), mean, sd, starts);
    if (marginal.response === "binary") crps[i] = (law.centre - value) ** 2;
    else if (marginal.response === "count") crps[i] = countCrps(law, value);
    else crps[i] = continuousCrps(law.distribution, law, value, Number.NEGATIVE_INFINITY);
  }
  return { logDensity, crps, below, atMost };
}
