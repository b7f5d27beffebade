import { blockMove, coordinateMove, type Evaluated, type PointMove } from "./metropolis.js";
import type { Position, Sampler, StepContext } from "./sampler.js";

interface GibbsState extends Position {
  readonly givenField: PointMove;
  readonly withoutField: PointMove | undefined;
}

/** The point after a move with the field integrated out. */
function moveOnEvidence(point: Float64Array, move: PointMove, context: StepContext): Float64Array {
  const evaluate = (at: Float64Array): Evaluated => ({
    point: at,
    logDensity: context.target.logEvidence(at),
  });
  return move(evaluate(point), evaluate, context).next.point;
}

/**
 * Algorithm 1 of Sanz-Alonso and Yang, for a Gaussian likelihood: an exact draw of the field, then a Metropolis
 * step on each hyperparameter given that field. A field pins down its own amplitude and a small noise, which
 * the paper does not learn; so when more than a length-scale field is learned, each sweep begins with a move
 * that has the field integrated out.
 */
export function gibbs(): Sampler {
  const sampler: Sampler<GibbsState> = {
    name: "gibbs",
    init({ target, random }) {
      const point = target.start(random);
      return {
        point,
        latent: target.drawFields(point, random).latent,
        givenField: coordinateMove(target),
        withoutField: target.logarithmic.includes(true) ? blockMove(target) : undefined,
      };
    },
    step(state, context) {
      if (state.withoutField) state.point = moveOnEvidence(state.point, state.withoutField, context);
      const draw = context.target.drawFields(state.point, context.random);
      state.latent = draw.latent;
      if (state.point.length === 0) return undefined;
      const evaluate = (point: Float64Array): Evaluated => ({ point, logDensity: draw.logDensity(point) });
      const { next, acceptance } = state.givenField(evaluate(state.point), evaluate, context);
      state.point = next.point;
      return { hyperparameters: acceptance };
    },
  };
  return sampler;
}
