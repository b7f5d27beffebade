import { createRandom } from "@graph-matern/core";

export const RANGE = 0.1;
const WAVES = 400;
/** Of the wavenumbers, in units of κ. The shortest wave is far below the spacing of a million points. */
const [LOWEST, HIGHEST] = [0.05, 2000];

/**
 * A field in the plane with variance 1 and, on average over seeds, the Matérn covariance of smoothness ν and
 * range √(8ν)/κ. It is a sum of plane waves, so it owes nothing to any graph, and is the same field at any points.
 */
export function maternField(coordinates: Float64Array, nu: number, seed: number): Float64Array {
  const random = createRandom(seed, 1);
  const kappa = Math.sqrt(8 * nu) / RANGE;
  // The share of the variance at wavenumbers above r κ.
  const above = (r: number): number => (1 + r * r) ** -nu;
  const edge = (band: number): number => LOWEST * (HIGHEST / LOWEST) ** (band / WAVES);
  const field = new Float64Array(coordinates.length / 2);
  for (let band = 0; band < WAVES; band++) {
    const amplitude = Math.sqrt(2 * (above(band === 0 ? 0 : edge(band)) - above(edge(band + 1))));
    const [direction, phase] = [2 * Math.PI * random.uniform(), 2 * Math.PI * random.uniform()];
    const wavenumber = kappa * edge(band + 0.5);
    const [kx, ky] = [wavenumber * Math.cos(direction), wavenumber * Math.sin(direction)];
    for (let i = 0; i < field.length; i++) {
      field[i] += amplitude * Math.cos(kx * coordinates[2 * i] + ky * coordinates[2 * i + 1] + phase);
    }
  }
  return field;
}
