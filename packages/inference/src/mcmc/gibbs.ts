import { coordinateMove, type Evaluated, type PointMove } from "./metropolis.js";
import type { Position, Sampler } from "./sampler.js";

interface GibbsState extends Position {
  readonly move: PointMove;
}

/**
 * Algorithm 1 of Sanz-Alonso and Yang, for a Gaussian likelihood: an exact draw of the field, then a Metropolis
 * step on each hyperparameter given that field.
 */
export function gibbs(): Sampler {
  const sampler: Sampler<GibbsState> = {
    name: "gibbs",
    init({ target, random }) {
      const point = target.start(random);
      return { point, latent: target.drawFields(point, random).latent, move: coordinateMove(target) };
    },
    step(state, context) {
      const draw = context.target.drawFields(state.point, context.random);
      state.latent = draw.latent;
      if (state.point.length === 0) return undefined;
      const evaluate = (point: Float64Array): Evaluated => ({ point, logDensity: draw.logDensity(point) });
      const { next, acceptance } = state.move(evaluate(state.point), evaluate, context);
      state.point = next.point;
      return { hyperparameters: acceptance };
    },
  };
  return sampler;
}
