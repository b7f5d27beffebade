import { InputError } from "@graph-matern/core";
import { antipodeOf, type Center, stereographic } from "../chart.js";
import type { Boundary } from "../mesh.js";
import { type Frame, frameAround, joined } from "../plane.js";
import { Segments } from "../segments.js";
import { densified, windingAround } from "./degrees.js";

/** Points closer than this, in the unit circle, touch. */
export const TOUCHING = 1e-10;
const SEGMENTS_PER_STRIP = 8;
const MOST_STRIPS = 4096;

function requireRing(ring: Float64Array, name: string, isLonLat: boolean): void {
  const refuse = (fault: string, remedy?: string): never => {
    throw new InputError("invalid-boundary", `${name} of the boundary ${fault}.`, { remedy });
  };
  if (ring.length % 2 !== 0) refuse("has an odd number of coordinates");
  if (ring.length < 6) refuse("has fewer than three points");
  ring.forEach((value, p) => {
    if (!Number.isFinite(value)) refuse(`has the coordinate ${value} at point ${(p >> 1) + 1}`);
    if (isLonLat && Math.abs(value) > (p % 2 ? 90 : 360)) {
      refuse(`has the ${p % 2 ? "latitude" : "longitude"} ${value}`, "Give it in degrees, like the sites.");
    }
  });
}

export function requireBoundary(boundary: Boundary, isLonLat: boolean): void {
  if (boundary.length === 0 || boundary.some((rings) => !(rings.length > 0))) {
    throw new InputError("invalid-boundary", "A boundary needs polygons, each with an outer ring.");
  }
  boundary.forEach((rings, polygon) => {
    for (const [k, ring] of rings.entries())
      requireRing(ring, `Ring ${k + 1} of polygon ${polygon + 1}`, isLonLat);
  });
}

/** A boundary as it was given, in the unit circle. Segment s runs from vertex s to the next of its ring. */
export class Shore {
  readonly frame: Frame;
  readonly segments: Segments;
  readonly ringOf: Int32Array;
  /** For each ring, the outer ring of its polygon. */
  readonly outerOf: number[] = [];
  private readonly strips: number[][];
  /** Each ring's winding around the far reaches of the plane, which on the globe may lie inside it. */
  private readonly farWindings: Int32Array;
  private readonly farRings: number[];
  /** Equal to `farWindings` between calls. */
  private readonly windings: Int32Array;

  constructor(boundary: Boundary, center?: Center) {
    const rings = boundary.flat().map((ring) => (center ? stereographic(densified(ring), center) : ring));
    for (const polygon of boundary) {
      const outer = this.outerOf.length;
      for (const _ of polygon) this.outerOf.push(outer);
    }
    const plane = joined(rings);
    this.frame = frameAround(plane);
    if (!(this.frame.radius > 0)) throw new InputError("invalid-boundary", "The boundary encloses no area.");
    const from = new Int32Array(plane.length / 2).map((_, vertex) => vertex);
    const to = from.map((vertex) => vertex + 1);
    this.ringOf = new Int32Array(from.length);
    let first = 0;
    rings.forEach((ring, k) => {
      const end = first + ring.length / 2;
      to[end - 1] = first;
      this.ringOf.fill(k, first, end);
      first = end;
    });
    const unit = this.frame.toUnit(plane);
    this.segments = new Segments(unit, from, to);
    this.farWindings = Int32Array.from(boundary.flat(), (ring) =>
      center ? windingAround(ring, antipodeOf(center)) : 0,
    );
    this.farRings = [...rings.keys()].filter((ring) => this.farWindings[ring] !== 0);
    this.windings = this.farWindings.slice();
    const stripCount = Math.min(MOST_STRIPS, Math.ceil(from.length / SEGMENTS_PER_STRIP));
    this.strips = Array.from({ length: stripCount }, () => []);
    for (const segment of from) {
      const ends = [this.stripOf(unit[2 * segment + 1]), this.stripOf(unit[2 * to[segment] + 1])];
      for (let strip = Math.min(...ends); strip <= Math.max(...ends); strip++)
        this.strips[strip].push(segment);
    }
  }

  private stripOf(y: number): number {
    const count = this.strips.length;
    return Math.max(0, Math.min(count - 1, Math.floor(((y + 1) / 2) * count)));
  }

  private withFarRings(rings: readonly number[]): number[] {
    return [...new Set([...rings, ...this.farRings])].sort((a, b) => a - b);
  }

  /** Whether some polygon's outer ring winds around the point, and none of its holes does. */
  encloses(x: number, y: number): boolean {
    const { windings, ringOf, outerOf } = this;
    const { plane, to } = this.segments;
    const crossed: number[] = [];
    for (const a of this.strips[this.stripOf(y)]) {
      const b = to[a];
      const startsBelow = plane[2 * a + 1] <= y;
      if (startsBelow === plane[2 * b + 1] <= y) continue;
      const share = (y - plane[2 * a + 1]) / (plane[2 * b + 1] - plane[2 * a + 1]);
      if (plane[2 * a] + share * (plane[2 * b] - plane[2 * a]) <= x) continue;
      if (crossed.at(-1) !== ringOf[a]) crossed.push(ringOf[a]);
      windings[ringOf[a]] += startsBelow ? 1 : -1;
    }
    // Rings come in order, so a polygon's holes follow its outer ring.
    let holder = -1;
    let isInside = false;
    for (const ring of this.farRings.length > 0 ? this.withFarRings(crossed) : crossed) {
      if (windings[ring] !== 0 && outerOf[ring] === ring) {
        isInside ||= holder >= 0;
        holder = ring;
      } else if (windings[ring] !== 0 && outerOf[ring] === holder) {
        holder = -1;
      }
      windings[ring] = this.farWindings[ring];
    }
    return isInside || holder >= 0;
  }
}

const shores = new WeakMap<Boundary, { readonly chart: string; readonly shore: Shore }>();

export function shoreOf(boundary: Boundary, center?: Center): Shore {
  const known = shores.get(boundary);
  if (known?.chart === String(center)) return known.shore;
  const shore = new Shore(boundary, center);
  shores.set(boundary, { chart: String(center), shore });
  return shore;
}
