import { InputError } from "@graph-matern/core";
import { antipodeOf, type Center, regionCenter, remotePlaces } from "../chart.js";
import type { Boundary } from "../mesh.js";
import { joined } from "../plane.js";

// A boundary in longitude and latitude. Its edges are straight in degrees, as in a GIS.

/** An edge that is straight in degrees is curved in a chart. Pieces of this many degrees stray by under a metre. */
const LONGEST_PIECE = 0.05;
/** An edge that falls short of a whole turn by at most this many degrees is a short one, across the date line. */
const DATE_LINE_JUMP = 5;

/** The change in longitude and in latitude along the edge that starts at entry p of a ring. */
function stepAt(ring: Float64Array, p: number): [number, number] {
  const q = (p + 2) % ring.length;
  const turn = ring[q] - ring[p];
  const rest = 360 - Math.abs(turn);
  return [rest > 0 && rest <= DATE_LINE_JUMP ? -Math.sign(turn) * rest : turn, ring[q + 1] - ring[p + 1]];
}

/** Cuts edges where they cross a grid of degrees, so that the two sides of a thin barrier bend alike. */
export function densified(ring: Float64Array): Float64Array {
  const points: number[] = [];
  for (let p = 0; p < ring.length; p += 2) {
    const step = stepAt(ring, p);
    const axis = Math.abs(step[0]) > Math.abs(step[1]) ? 0 : 1;
    const isAlongPole = step[1] === 0 && Math.abs(ring[p + 1]) === 90;
    points.push(ring[p], ring[p + 1]);
    if (Math.abs(step[axis]) <= LONGEST_PIECE || isAlongPole) continue;
    const start = (Math.sign(step[axis]) * ring[p + axis]) / LONGEST_PIECE;
    const pieces = Math.abs(step[axis]) / LONGEST_PIECE;
    // A cut within a thousandth of a piece from either end would add nothing.
    for (let cut = Math.ceil(start + 1e-3); cut < start + pieces - 1e-3; cut++) {
      const share = (cut - start) / pieces;
      points.push(ring[p] + share * step[0], ring[p + 1] + share * step[1]);
    }
  }
  return Float64Array.from(points);
}

/** How often a ring winds counterclockwise around a place, by the edges that pass to its north. */
export function windingAround(ring: Float64Array, [longitude, latitude]: Center): number {
  let winding = 0;
  for (let p = 0; p < ring.length; p += 2) {
    const [east, north] = stepAt(ring, p);
    const west = Math.min(ring[p], ring[p] + east);
    const meridian = longitude + 360 * Math.ceil((west - longitude) / 360);
    if (meridian >= west + Math.abs(east)) continue;
    if (ring[p + 1] + (north * (meridian - ring[p])) / east > latitude) winding -= Math.sign(east);
  }
  return winding;
}

/**
 * The `center` of a chart in which the region is nearly flat. For a wider one, the `chart` whose antipode lies
 * outside, as far from the shore as can be.
 */
export function chartAround(boundary: Boundary): { center?: Center; chart?: Center } {
  const shore = joined(boundary.flat().map(densified));
  const isOutside = (place: Center): boolean =>
    boundary.every(
      ([outer, ...holes]) => !windingAround(outer, place) || holes.some((hole) => windingAround(hole, place)),
    );
  const center = regionCenter(shore);
  if (center && isOutside(antipodeOf(center))) return { center };
  const remote = remotePlaces(shore).find(isOutside);
  if (remote) return { chart: antipodeOf(remote) };
  throw new InputError("invalid-boundary", "The boundary leaves no area of 1,000 km across outside it.", {
    remedy: "Clip it to the region of the sites, or leave it out.",
  });
}
