import { bindComponent, type LatentComponent } from "@graph-matern/components";
import { requireLength } from "@graph-matern/core";
import { dot, identity } from "@graph-matern/sparse-linalg";
import { requireFinite } from "./knots.js";

/**
 * The component as the coefficient of a covariate with a value at each site: two sites have w w′ times its
 * covariance. It is centered, so the covariate's average coefficient belongs among the fixed effects.
 */
export function varyingCoefficient(component: LatentComponent, covariate: Float64Array): LatentComponent {
  const { projection = identity(component.size) } = component;
  requireLength("The covariate", covariate, projection.rows);
  requireFinite("The covariate", covariate);
  const weighted = (weights: Float64Array): Float64Array =>
    weights.map((weight, at) => weight * covariate[projection.rowIndex[at]]);
  // The default hyperprior is for the term, so the coefficient's follows the covariate's units.
  const magnitude = Math.sqrt(dot(covariate, covariate) / covariate.length) || 1;
  return {
    ...component,
    projection: { ...projection, values: weighted(projection.values) },
    bind(context) {
      const { median, spread } = context.scale;
      const bound = bindComponent(component, { ...context, scale: { median: median / magnitude, spread } });
      return {
        ...bound,
        at(point) {
          const state = bound.at(point);
          const { interpolation } = state;
          if (!interpolation) return state;
          return {
            ...state,
            interpolation() {
              const { weights, residualVariances } = interpolation();
              return {
                weights: weights && weighted(weights),
                residualVariances: residualVariances.map((variance, site) => variance * covariate[site] ** 2),
              };
            },
          };
        },
      };
    },
  };
}
