import { createRandom, type Random } from "@graph-matern/core";
import type { Places } from "../../peers/kriging.js";
import { rowsWhere } from "../accuracy/held-out.js";
import type { Problem } from "./compare.js";

export interface MadeUp {
  readonly name: string;
  /** Whether the points sample a manifold evenly, as a graph alone needs. */
  readonly isManifold: boolean;
  draw(random: Random): Problem;
}

const NOISE = 0.1;
/** A sum of this many cosines is close to Gaussian at a thousand points. */
const WAVES = 2000;

/** A Matérn field of unit variance and scale: its frequencies follow Student's t with 2ν degrees of freedom. */
function maternField(random: Random, dimension: number, order: 1.5 | 2.5): (point: number[]) => number {
  const normals = (count: number): number[] => Array.from({ length: count }, () => random.normal());
  const waves = Array.from({ length: WAVES }, () => {
    const stretch = Math.sqrt(2 * order) / Math.hypot(...normals(2 * order));
    return { frequency: normals(dimension).map((x) => stretch * x), phase: 2 * Math.PI * random.uniform() };
  });
  return (point) =>
    Math.sqrt(2 / WAVES) *
    waves.reduce(
      (sum, { frequency, phase }) =>
        sum + Math.cos(point.reduce((angle, x, c) => angle + x * frequency[c], phase)),
      0,
    );
}

interface Sample {
  readonly point: number[];
  readonly field: number;
  readonly isObserved: boolean;
}

function problemOf(kind: Places["kind"], samples: readonly Sample[], random: Random): Problem {
  const values = Float64Array.from(samples, ({ field }) => field + NOISE * random.normal());
  return {
    sites: {
      kind,
      dimension: samples[0].point.length,
      values: Float64Array.from(samples.flatMap(({ point }) => point)),
    },
    values,
    tested: rowsWhere(samples.length, (row) => !samples[row].isObserved),
  };
}

function cube(random: Random): Problem {
  const field = maternField(random, 3, 1.5);
  const samples = Array.from({ length: 600 }, (_, row): Sample => {
    const point = [random.uniform(), random.uniform(), random.uniform()];
    return { point, field: field(point.map((x) => x / 0.25)), isObserved: row % 4 > 0 };
  });
  return problemOf("coordinates", samples, random);
}

function boreholes(random: Random): Problem {
  const field = maternField(random, 3, 1.5);
  const holes = Array.from({ length: 40 }, (_, hole) => {
    const x = 1000 * random.uniform();
    const y = 1000 * random.uniform();
    return Array.from({ length: 15 }, (_, sample): Sample => {
      const depth = sample + 0.5;
      return { point: [x, y, depth], field: field([x / 250, y / 250, depth / 5]), isObserved: hole >= 10 };
    });
  });
  return problemOf("coordinates", holes.flat(), random);
}

/** The spiral r = t from t = 3π/2, 21 wide, as in scikit-learn. The field's scale along the sheet is 15. */
const swissRoll =
  (turns: number, count: number, observedEvery: number) =>
  (random: Random): Problem => {
    const field = maternField(random, 2, 2.5);
    const samples = Array.from({ length: count }, (_, row): Sample => {
      const t = 1.5 * Math.PI + 2 * Math.PI * turns * random.uniform();
      const across = 21 * random.uniform();
      const along = (t * Math.hypot(1, t) + Math.asinh(t)) / 2;
      const point = [t * Math.cos(t), across, t * Math.sin(t)];
      return { point, field: field([along / 15, across / 15]), isObserved: row % observedEvery === 0 };
    });
    return problemOf("coordinates", samples, random);
  };

/** Each feature is a wave across the unit square, in a unit of its own. */
function curvedSurface(random: Random): Problem {
  const field = maternField(random, 2, 2.5);
  const features = Array.from({ length: 12 }, () => {
    const [a, b, phase, unit] = [
      3 * random.normal(),
      3 * random.normal(),
      7 * random.uniform(),
      10 ** random.normal(),
    ];
    return (u: number, v: number): number => unit * Math.sin(a * u + b * v + phase);
  });
  const samples = Array.from({ length: 1000 }, (_, row): Sample => {
    const u = random.uniform();
    const v = random.uniform();
    return {
      point: features.map((feature) => feature(u, v)),
      field: field([u / 0.3, v / 0.3]),
      isObserved: row % 8 === 0,
    };
  });
  return problemOf("features", samples, random);
}

export const MADE_UP: readonly MadeUp[] = [
  { name: "cube", isManifold: true, draw: cube },
  { name: "boreholes", isManifold: false, draw: boreholes },
  { name: "Swiss roll, 1.5 turns", isManifold: true, draw: swissRoll(1.5, 900, 10) },
  { name: "Swiss roll, 2.5 turns", isManifold: true, draw: swissRoll(2.5, 2000, 20) },
  { name: "surface in 12 features", isManifold: true, draw: curvedSurface },
];

export const drawProblem = (kind: MadeUp, seed: number, draw: number): Problem =>
  kind.draw(createRandom(seed, MADE_UP.indexOf(kind), draw));
