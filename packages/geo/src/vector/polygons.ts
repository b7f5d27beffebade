import type { Transform } from "../crs/transform.js";

/** Polygons, each a list of rings with the outer one first. A ring is x₀, y₀, x₁, y₁, … */
export type Polygons = readonly (readonly Float64Array[])[];

/** The least x and y, then the greatest. */
export type Box = readonly [west: number, south: number, east: number, north: number];

/** Of x, y, x, y, … in any number of lists. NaN is passed over. */
export function boxOf(lists: readonly Float64Array[]): Box {
  const box: [number, number, number, number] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const list of lists) {
    list.forEach((value, at) => {
      if (value < box[at % 2]) box[at % 2] = value;
      if (value > box[2 + (at % 2)]) box[2 + (at % 2)] = value;
    });
  }
  return box;
}

/** An edge bends when it is reprojected, so none stays longer than this share of the polygons' diagonal. */
const LONGEST_EDGE = 1 / 200;

function subdivided(ring: Float64Array, longest: number): Float64Array {
  const points = [ring[0], ring[1]];
  for (let at = 2; at < ring.length; at += 2) {
    const dx = ring[at] - ring[at - 2];
    const dy = ring[at + 1] - ring[at - 1];
    const parts = Math.ceil(Math.hypot(dx, dy) / longest);
    // Weighted alike from both ends, so that two polygons that share the edge get the same points on it.
    const between = (axis: number, part: number): number =>
      (ring[at - 2 + axis] * (parts - part) + ring[at + axis] * part) / parts;
    for (let part = 1; part < parts; part++) points.push(between(0, part), between(1, part));
    points.push(ring[at], ring[at + 1]);
  }
  return Float64Array.from(points);
}

/** Adds whole turns to longitudes, so that a ring does not jump where it passes 180°. */
function unwrapInto(ring: Float64Array, start: number): void {
  for (let at = 0; at < ring.length; at += 2)
    ring[at] -= 360 * Math.round((ring[at] - (at ? ring[at - 2] : start)) / 360);
}

/** The polygons in another system. A vertex that it cannot hold is NaN. */
export function reprojectPolygons(polygons: Polygons, transform: Transform, toDegrees: boolean): Polygons {
  if (transform.isIdentity) return polygons;
  const [west, south, east, north] = boxOf(polygons.flat());
  const longest = LONGEST_EDGE * Math.hypot(east - west, north - south);
  return polygons.map((rings) => {
    const carried = rings.map((ring) => transform.apply(subdivided(ring, longest)));
    if (toDegrees) for (const ring of carried) unwrapInto(ring, carried[0][0]);
    return carried;
  });
}

/** x₀, y₀, x₁, y₁ of every edge, turned so that outer rings run anticlockwise and holes clockwise. */
function orientedEdges(polygons: Polygons): Float64Array {
  const edges = new Float64Array(2 * polygons.flat().reduce((count, ring) => count + ring.length, 0));
  let filled = 0;
  for (const rings of polygons) {
    rings.forEach((ring, index) => {
      const next = (at: number): number => (at + 2) % ring.length;
      let area = 0;
      for (let at = 0; at < ring.length; at += 2)
        area += (ring[at] + ring[next(at)] - 2 * ring[0]) * (ring[next(at) + 1] - ring[at + 1]);
      const isReversed = area > 0 !== (index === 0);
      for (let at = 0; at < ring.length; at += 2, filled += 4) {
        const [from, to] = isReversed ? [next(at), at] : [at, next(at)];
        edges.set([ring[from], ring[from + 1], ring[to], ring[to + 1]], filled);
      }
    });
  }
  return edges;
}

/** More bands make a test cheaper, but each lists every edge that passes through it. */
const MOST_BANDS = 2048;

/**
 * Whether a point lies in any of the polygons, which may touch or overlap. It sums the windings of the edges to the
 * point's right, among those in the point's horizontal band.
 */
export function createPolygonTest(polygons: Polygons): (x: number, y: number) => boolean {
  const edges = orientedEdges(polygons);
  const [west, south, east, north] = boxOf([edges]);
  const count = Math.min(MOST_BANDS, Math.ceil(edges.length / 16));
  const bandOf = (y: number): number =>
    Math.min(count - 1, Math.floor((count * (y - south)) / (north - south)));
  const bands = Array.from({ length: count }, (): number[] => []);
  for (let at = 0; at < edges.length; at += 4) {
    const last = bandOf(Math.max(edges[at + 1], edges[at + 3]));
    for (let band = bandOf(Math.min(edges[at + 1], edges[at + 3])); band <= last; band++)
      bands[band].push(at);
  }
  return (x, y) => {
    if (!(x >= west && x <= east && y >= south && y < north)) return false;
    let winding = 0;
    for (const at of bands[bandOf(y)]) {
      const y0 = edges[at + 1];
      const y1 = edges[at + 3];
      if (y0 > y === y1 > y) continue;
      if (x < edges[at] + ((y - y0) / (y1 - y0)) * (edges[at + 2] - edges[at])) winding += y1 > y0 ? 1 : -1;
    }
    return winding !== 0;
  };
}
