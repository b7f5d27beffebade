export const fitsSwapped = (values: Float64Array): boolean =>
  values.every((value, at) => Math.abs(value) <= (at % 2 ? 360 : 90));

/** Swapped, the Americas land in Antarctica. `values` holds longitude and latitude in turn. */
export function looksSwapped(values: Float64Array): boolean {
  let polar = 0;
  for (let at = 1; at < values.length; at += 2) if (values[at] < -60 || values[at] > 82) polar++;
  return polar > values.length / 4 && fitsSwapped(values);
}
