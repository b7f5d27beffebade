/** The longitude that is the same place, and lies within half a turn of `middle`. */
export const nearLongitude = (longitude: number, middle: number): number =>
  longitude + 360 * Math.round((middle - longitude) / 360);
