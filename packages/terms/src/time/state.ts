import type { CompleteState, ComponentState } from "@graph-matern/components";
import type { CscPattern } from "@graph-matern/sparse-linalg";
import { type Chain, chainLogDeterminant, colorInto, correlate, correlateSlope, whiten } from "./chain.js";
import { type ProductShape, productCosts } from "./costs.js";
import { productBetween, productCovariance, productVariances } from "./covariance.js";
import { type ProductPattern, productPrecision } from "./precision.js";

/** What all the states of one product share. */
export interface Product extends ProductShape {
  readonly spaceParameters: number;
  readonly learnsTimeScale: boolean;
  patternOf(space: CscPattern): ProductPattern;
}

const atKnot = (vector: Float64Array, knot: number, { nodes, knots }: ProductShape): Float64Array =>
  Float64Array.from({ length: nodes }, (_, node) => vector[node * knots + knot]);

function covarianceSlopes(
  space: CompleteState,
  chain: Chain,
  product: Product,
  vector: Float64Array,
): Float64Array {
  const { nodes, knots, spaceParameters, learnsTimeScale } = product;
  const width = spaceParameters + Number(learnsTimeScale);
  const out = new Float64Array(vector.length * width);
  const correlated = correlate(chain, vector, 1);
  for (let knot = 0; spaceParameters > 0 && knot < knots; knot++) {
    const slopes = space.covarianceSlopes(atKnot(correlated, knot, product));
    for (let node = 0; node < nodes; node++) {
      for (let k = 0; k < spaceParameters; k++)
        out[(node * knots + knot) * width + k] = slopes[node * spaceParameters + k];
    }
  }
  if (!learnsTimeScale) return out;
  space.covarianceTimes(correlateSlope(chain, vector)).forEach((slope, unknown) => {
    out[unknown * width + spaceParameters] = slope;
  });
  return out;
}

/** The innovations are independent copies of the field in space. */
function logDensity(space: CompleteState, chain: Chain, product: Product, u: Float64Array): number {
  const innovations = whiten(chain, u);
  let sum = (product.nodes * chainLogDeterminant(chain)) / 2;
  for (let knot = 0; knot < product.knots; knot++)
    sum += space.logDensity(atKnot(innovations, knot, product));
  return sum;
}

/** Σ ⊗ R. A block of its unknowns is also a block in space with `knots` times as many columns. */
export function productState(space: CompleteState, chain: Chain, product: Product): ComponentState {
  const { spaceParameters } = product;
  const { precision, bySeries } = space;
  const columnsOf = (block: Float64Array): number => block.length / (product.nodes * product.knots);
  return {
    covarianceTimes: (block) => space.covarianceTimes(correlate(chain, block, columnsOf(block))),
    precision:
      precision &&
      (() => productPrecision(precision(), chain, product.patternOf(precision().pattern), spaceParameters)),
    covarianceOf: (loadings) => productCovariance(space, chain, loadings, spaceParameters),
    covarianceBetween: (left, right) => productBetween(space, chain, left, right),
    variances: (loadings) => productVariances(space, chain, loadings),
    covarianceSlopes: (vector) => covarianceSlopes(space, chain, product, vector),
    color(noise) {
      const out = space.color(noise);
      colorInto(out, chain, columnsOf(noise));
      return out;
    },
    logDensity: (u) => logDensity(space, chain, product, u),
    costs: () => productCosts(space.costs(), chain, product),
    bySeries: bySeries && (() => productState(bySeries(), chain, product)),
    localValues: space.localValues,
  };
}
