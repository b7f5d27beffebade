import { type ComponentCosts, OPERATIONS_PER_SECOND, type PrecisionCosts } from "@graph-matern/components";
import type { Chain } from "./chain.js";
import { productEntries } from "./precision.js";

export interface ProductShape {
  readonly nodes: number;
  readonly knots: number;
  /** 1, or 0 when the knots are independent. */
  readonly band: number;
}

/**
 * Nested dissection cuts a slab of h knots in space, at h³ times the flops of one knot, and pays about this many
 * times nodes³ for the cut in time that ends the slab. Measured on triangulations of several hundred nodes.
 */
const TIME_CUT = 9;
/** Eliminating one dense block after another bounds the flops and the nonzeros of a knot, in nodes³ and nodes². */
const BLOCK_FLOPS = 7 / 3;
const BLOCK_NONZEROS = 1.5;
/** Scalar operations for the values and the gradient of a sparse entry, of a dense one, and for a pass along the knots. */
const PER_SPARSE_ENTRY = 4;
const PER_DENSE_ENTRY = 10;
const PER_UNKNOWN = 3;

function precisionCosts(space: PrecisionCosts, { nodes, knots, band }: ProductShape): PrecisionCosts {
  const bestSlab = Math.cbrt((TIME_CUT * nodes ** 3) / (2 * space.flops));
  const coupled = band > 0 ? knots : 1;
  const entries = productEntries(nodes, space.entries, knots, band);
  return {
    terms: space.terms,
    flops:
      knots * Math.min(space.flops * Math.min(coupled ** 2, 3 * bestSlab ** 2), BLOCK_FLOPS * nodes ** 3),
    nonzeros: knots * Math.min(space.nonzeros * Math.min(coupled, 2 * bestSlab), BLOCK_NONZEROS * nodes ** 2),
    entries,
    seconds: space.seconds + (PER_SPARSE_ENTRY * entries) / OPERATIONS_PER_SECOND.scalar,
  };
}

export function productCosts(space: ComponentCosts, chain: Chain, shape: ProductShape): ComponentCosts {
  const { nodes, knots } = shape;
  const { scalar } = OPERATIONS_PER_SECOND;
  // R⁻¹ has eigenvalues from about (1 − r²)/4 to 4/(1 − r²), and the data pin down the slowest modes.
  const leastInnovation = chain.innovation.reduce((least, variance) => Math.min(least, variance));
  return {
    productSeconds: knots * (space.productSeconds + (PER_UNKNOWN * nodes) / scalar),
    varianceSeconds: space.productSeconds / knots + PER_DENSE_ENTRY / scalar,
    condition: space.condition / leastInnovation,
    precision() {
      const own = space.precision();
      return own && precisionCosts(own, shape);
    },
    dense(combinations) {
      const own = space.dense(Math.min(combinations, nodes));
      return {
        seconds: own.seconds + (PER_DENSE_ENTRY * combinations ** 2) / scalar,
        bytes: own.bytes + 8 * combinations ** 2,
      };
    },
  };
}
