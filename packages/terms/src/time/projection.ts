import { requireKnownOptions, requireLength } from "@graph-matern/core";
import { type CscMatrix, transpose } from "@graph-matern/sparse-linalg";
import { interpolation, requireFinite, requireKnots } from "../knots.js";

/** Each site's weights in space times its weights in time. Both are sites × their own unknowns. */
export function spaceTimeProjection(space: CscMatrix, time: CscMatrix): CscMatrix {
  const nodes = transpose(space);
  const knots = transpose(time);
  const lengthOf = ({ columnStart }: CscMatrix, site: number): number =>
    columnStart[site + 1] - columnStart[site];
  const columnStart = new Int32Array(space.rows + 1);
  for (let site = 0; site < space.rows; site++) {
    columnStart[site + 1] = columnStart[site] + lengthOf(nodes, site) * lengthOf(knots, site);
  }
  const rowIndex = new Int32Array(columnStart[space.rows]);
  const values = new Float64Array(rowIndex.length);
  for (let site = 0, at = 0; site < space.rows; site++) {
    for (let p = nodes.columnStart[site]; p < nodes.columnStart[site + 1]; p++) {
      for (let q = knots.columnStart[site]; q < knots.columnStart[site + 1]; q++, at++) {
        rowIndex[at] = nodes.rowIndex[p] * time.columns + knots.rowIndex[q];
        values[at] = nodes.values[p] * knots.values[q];
      }
    }
  }
  return transpose({
    rows: space.columns * time.columns,
    columns: space.rows,
    columnStart,
    rowIndex,
    values,
  });
}

export interface TimePlacementOptions {
  /** The time of each new site. */
  readonly times: Float64Array;
  /** Those of the autoregression, and its fitted time scale. */
  readonly knots: Float64Array;
  readonly timeScale: number;
  /** Whether a site between two knots is their linear interpolation, as the sites of a fit are. Default false. */
  readonly isLinear?: boolean;
}

export interface TimePlacement {
  /** New sites × the unknowns of the autoregression. */
  readonly projection: CscMatrix;
  /** The share of each site's prior variance that is independent of all the knots. */
  readonly unexplained: Float64Array;
}

/**
 * How sites at any times read an autoregression, given how they read its component (sites × that one's unknowns).
 * The process is Markov, so its law at a time depends only on the nearest knot on each side.
 */
export function placeInTime(inSpace: CscMatrix, options: TimePlacementOptions): TimePlacement {
  requireKnownOptions("placeInTime", options, ["times", "knots", "timeScale", "isLinear"]);
  const { times, knots, timeScale, isLinear = false } = options;
  requireLength("times", times, inSpace.rows);
  requireFinite("times", times);
  requireKnots(knots);
  const weights = transpose(interpolation(knots, times));
  const { columnStart, rowIndex, values } = weights;
  const unexplained = times.map((time, site) => {
    const first = columnStart[site];
    const isBetween = columnStart[site + 1] > first + 1;
    if (time === knots[rowIndex[first]] || (isBetween && isLinear)) return 0;
    const near = Math.abs(time - knots[rowIndex[first]]) / timeScale;
    const far = isBetween ? (knots[rowIndex[first + 1]] - time) / timeScale : Number.POSITIVE_INFINITY;
    const innovation = (decay: number): number => -Math.expm1(-2 * decay);
    values[first] = (Math.exp(-near) * innovation(far)) / innovation(near + far);
    if (isBetween) values[first + 1] = (Math.exp(-far) * innovation(near)) / innovation(near + far);
    return (innovation(near) * innovation(far)) / innovation(near + far);
  });
  return { projection: spaceTimeProjection(inSpace, transpose(weights)), unexplained };
}
