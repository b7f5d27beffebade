import type { PointSites } from "../data/dataset.js";

/** With more columns than this, as with pixels or words, the data cannot give each a range of its own. */
const MOST_FREE_COLUMNS = 40;

export const hasManyColumns = ({ dimension }: PointSites): boolean => dimension > MOST_FREE_COLUMNS;

function columnSpans({ dimension, values }: PointSites): Float64Array {
  const low = values.slice(0, dimension);
  const high = values.slice(0, dimension);
  for (let first = 0; first < values.length; first += dimension) {
    for (let c = 0; c < dimension; c++) {
      low[c] = Math.min(low[c], values[first + c]);
      high[c] = Math.max(high[c], values[first + c]);
    }
  }
  return high.map((top, c) => top - low[c]);
}

/** About the first row, so that a constant column has exactly 0. */
function columnSds({ dimension, values }: PointSites): Float64Array {
  const rows = values.length / dimension;
  const means = new Float64Array(dimension);
  const squares = new Float64Array(dimension);
  for (let at = 0; at < values.length; at++)
    means[at % dimension] += (values[at] - values[at % dimension]) / rows;
  for (let at = 0; at < values.length; at++) {
    squares[at % dimension] += (values[at] - values[at % dimension] - means[at % dimension]) ** 2 / rows;
  }
  return squares.map(Math.sqrt);
}

/**
 * A length for each column that changes with its unit, so that distances in these lengths do not. It is the sd; or
 * among many columns the span, which does not magnify a pixel that is nearly always blank.
 */
export function columnUnits(sites: PointSites): number[] {
  return Array.from(hasManyColumns(sites) ? columnSpans(sites) : columnSds(sites), (length) => length || 1);
}

/** The root mean square distance between two rows, in the given units or in their own. */
export function typicalDistance(sites: PointSites, units?: readonly number[]): number {
  return Math.sqrt(2 * columnSds(sites).reduce((sum, sd, c) => sum + (sd / (units?.[c] ?? 1)) ** 2, 0)) || 1;
}
