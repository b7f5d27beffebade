import { createRandom, InputError, requireInteger } from "@graph-matern/core";

export interface SpherePoints {
  /** In degrees. */
  readonly longitude: Float64Array;
  readonly latitude: Float64Array;
  /** Row-major x, y and z on the unit sphere. */
  readonly coordinates: Float64Array;
}

export interface SphereOptions {
  readonly seed?: number;
  /**
   * One point in each of M × M cells of equal area, for a count of M². Point i · M + j lies in the i-th band
   * from the north and the j-th sector of longitude.
   */
  readonly stratified?: boolean;
}

type Vector = readonly number[];

const DEGREES = 180 / Math.PI;

function fromVectors(count: number, vectorAt: (i: number) => Vector): SpherePoints {
  const longitude = new Float64Array(count);
  const latitude = new Float64Array(count);
  const coordinates = new Float64Array(3 * count);
  for (let i = 0; i < count; i++) {
    const [x, y, z] = vectorAt(i);
    const length = Math.hypot(x, y, z);
    coordinates.set([x / length, y / length, z / length], 3 * i);
    longitude[i] = DEGREES * Math.atan2(y, x);
    latitude[i] = DEGREES * Math.atan2(z, Math.hypot(x, y));
  }
  return { longitude, latitude, coordinates };
}

/** Uniform points on the sphere, where the height and the longitude are each uniform. */
export function spherePoints(count: number, options: SphereOptions = {}): SpherePoints {
  requireInteger("The number of points", count, 1);
  const cells = options.stratified ? Math.sqrt(count) : 1;
  if (!Number.isInteger(cells)) {
    throw new InputError(
      "invalid-argument",
      `Stratified points come in square numbers, and ${count} is none.`,
      {
        remedy: `Ask for ${Math.round(cells) ** 2}.`,
      },
    );
  }
  const random = createRandom(options.seed ?? 0);
  return fromVectors(count, (i) => {
    const z = 1 - (2 * ((Math.floor(i / cells) % cells) + random.uniform())) / cells;
    const angle = (2 * Math.PI * ((i % cells) + random.uniform())) / cells;
    const radius = Math.sqrt(1 - z * z);
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  });
}

/** The poles, and two rings of five between them. */
function icosahedron(): { vertices: Vector[]; faces: number[][] } {
  const ring = Array.from({ length: 10 }, (_, i) =>
    [2 * Math.cos((i * Math.PI) / 5), 2 * Math.sin((i * Math.PI) / 5), i % 2 ? -1 : 1].map(
      (x) => x / Math.sqrt(5),
    ),
  );
  const [north, south] = [0, 11];
  const around = (i: number): number => 1 + (i % 10);
  const faces = ring.flatMap((_, i) => [
    [i % 2 ? south : north, around(i), around(i + 2)],
    [around(i), around(i + 1), around(i + 2)],
  ]);
  return { vertices: [[0, 0, 1], ...ring, [0, 0, -1]], faces };
}

/** The 10k² + 2 vertices of an icosahedron with each edge cut into k parts, projected onto the sphere. */
export function icosahedralSphere(subdivisions: number): SpherePoints {
  const k = requireInteger("The number of subdivisions", subdivisions, 1);
  const { vertices, faces } = icosahedron();
  // Keyed by the weight on each of the twelve vertices, so that faces share the points of their edges.
  const points = new Map<string, Vector>();
  for (const [a, b, c] of faces) {
    for (let i = 0; i <= k; i++) {
      for (let j = 0; i + j <= k; j++) {
        const weights = new Array<number>(12).fill(0);
        [weights[a], weights[b], weights[c]] = [k - i - j, i, j];
        const at = (axis: number): number => weights.reduce((sum, w, v) => sum + w * vertices[v][axis], 0);
        points.set(weights.join(), [at(0), at(1), at(2)]);
      }
    }
  }
  const list = [...points.values()];
  return fromVectors(list.length, (i) => list[i]);
}
