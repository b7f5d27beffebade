import { InputError } from "@graph-matern/core";
import type { Graph } from "@graph-matern/graphs";

/** The two diagonals of the model B = diag(τ) + R K R, u = F B^(−s/2) ξ. Both are positive and finite. */
export interface Scales {
  /** R */
  readonly operatorScale: Float64Array;
  /** F */
  readonly fieldScale: Float64Array;
}

export interface Normalization {
  readonly name: string;
  /** `degrees` holds the sum of the weights at each node, or 1 at an isolated node. */
  scales(graph: Graph, degrees: Float64Array): Scales;
}

const ones = (size: number): Float64Array => new Float64Array(size).fill(1);
const inverseRoots = (values: Float64Array): Float64Array => values.map((value) => 1 / Math.sqrt(value));

/** D − W */
export function unnormalized(): Normalization {
  return {
    name: "unnormalized",
    scales: ({ size }) => ({ operatorScale: ones(size), fieldScale: ones(size) }),
  };
}

/** D^(−1/2) (D − W) D^(−1/2) */
export function symmetric(): Normalization {
  return {
    name: "symmetric",
    scales: ({ size }, degrees) => ({ operatorScale: inverseRoots(degrees), fieldScale: ones(size) }),
  };
}

/** D⁻¹ (D − W), held in its symmetric form. */
export function randomWalk(): Normalization {
  return {
    name: "random-walk",
    scales: (_graph, degrees) => ({
      operatorScale: inverseRoots(degrees),
      fieldScale: inverseRoots(degrees),
    }),
  };
}

/** V⁻¹ (D − W) for the nodes' volumes V, held in its symmetric form. On a triangulation, finite elements. */
export function volume(): Normalization {
  return {
    name: "volume",
    scales({ volumes, reach, radius }) {
      if (volumes) return { operatorScale: inverseRoots(volumes), fieldScale: inverseRoots(volumes) };
      const hasLengths = reach !== undefined || radius !== undefined;
      const lacking = hasLengths ? "the dimension of the data" : "coordinates or distances";
      throw new InputError(
        "no-volumes",
        `The volume Laplacian needs ${lacking}, which this graph does not have.`,
        {
          remedy: hasLengths
            ? "Give the dimension."
            : "Use the unnormalized, symmetric or random-walk Laplacian.",
        },
      );
    },
  };
}
