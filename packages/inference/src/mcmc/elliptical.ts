import { InputError, NumericalError } from "@graph-matern/core";
import { accepts, blockMove, coordinateMove, type PointMove, StepLength } from "./metropolis.js";
import {
  type Position,
  type Reference,
  type Sampler,
  type StepContext,
  standardNormal,
  type Whitened,
} from "./sampler.js";

// Both samplers here move along the ellipse cos(angle)·white + sin(angle)·fresh, which leaves a standard normal
// vector standard normal. They differ in how they choose the angle.

export interface EllipticalOptions {
  /**
   * The Gaussian whose ellipses are followed. `prior` is the classical form; `posterior` mixes far better when the
   * data are informative, but needs a pointwise likelihood. Left out, it is chosen to suit the problem.
   */
  readonly reference?: Reference;
}

interface Place extends Position {
  whitened: Whitened;
  /** `logWeight` of `latent`. */
  logDensity: number;
}

interface EllipticalState extends Place {
  white: Float64Array;
  readonly reference: Reference;
  readonly movePoint: PointMove | undefined;
  readonly step: StepLength;
  /** The warm-up's running mean of 1 − cos(angle): the share of the field that one move renews. */
  renewal: number;
}

/** `weigh` gives the log weight at an angle. Returns the angle last weighed, or 0 to stay. */
type ChooseAngle = (state: EllipticalState, weigh: (angle: number) => number, context: StepContext) => number;

function moveField(state: EllipticalState, chooseAngle: ChooseAngle, context: StepContext): boolean {
  const { whitened, white, latent } = state;
  const { center } = whitened;
  const fresh = standardNormal(white.length, context.random);
  const other = whitened.latent(fresh);
  const moved = new Float64Array(latent.length);
  let logDensity = state.logDensity;
  const weigh = (angle: number): number => {
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
    for (let i = 0; i < moved.length; i++)
      moved[i] = center[i] + cos * (latent[i] - center[i]) + sin * (other[i] - center[i]);
    logDensity = whitened.logWeight(moved);
    return logDensity;
  };
  const angle = chooseAngle(state, weigh, context);
  if (context.warmup > 0) state.renewal += 0.01 * (1 - Math.cos(angle) - state.renewal);
  if (angle === 0) return false;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  for (let i = 0; i < white.length; i++) white[i] = cos * white[i] + sin * fresh[i];
  state.latent = moved;
  state.logDensity = logDensity;
  return true;
}

function placeAt(point: Float64Array, white: Float64Array, whitened: Whitened): Place {
  const latent = whitened.latent(white);
  return { point, whitened, latent, logDensity: whitened.logWeight(latent) };
}

function firstState(
  { target, random }: StepContext,
  reference: Reference,
  step: StepLength,
): EllipticalState {
  // Whitened by the prior, each coordinate has a step length of its own, which the marginal posterior does not show.
  const move = reference === "prior" ? coordinateMove : blockMove;
  for (let attempt = 0; attempt < 200; attempt++) {
    const point = target.start(random);
    const whitened = target.whiten(point, reference);
    if (!whitened) continue;
    // Later attempts shrink towards the centre, where a forward model is likelier to be defined.
    const white = standardNormal(whitened.size, random).map((z) => z * 0.95 ** attempt);
    const place = placeAt(point, white, whitened);
    if (!Number.isFinite(place.logDensity)) continue;
    return {
      ...place,
      white,
      reference,
      step,
      renewal: 1,
      movePoint: point.length > 0 ? move(target) : undefined,
    };
  }
  throw new NumericalError(
    "no-starting-point",
    "The likelihood is zero or not a number at 200 starting points.",
    {
      remedy: "Make the likelihood finite for a typical draw of the prior.",
    },
  );
}

function ellipticalSampler(
  name: string,
  options: EllipticalOptions,
  chooseAngle: ChooseAngle,
): Sampler<EllipticalState> {
  if (![undefined, "prior", "posterior"].includes(options.reference)) {
    throw new InputError(
      "invalid-argument",
      `A sampler's reference is prior or posterior, not ${options.reference}.`,
    );
  }
  return {
    name,
    init: (context) =>
      firstState(context, options.reference ?? context.target.reference, new StepLength(0.5, 0.3, 1)),
    step(state, context) {
      const { target } = context;
      // A move of the field needs no factorization, so several cost less than one of the hyperparameters.
      const moves = state.movePoint ? Math.min(8 + state.point.length, Math.ceil(0.9 / state.renewal)) : 1;
      let moved = 0;
      for (let turn = 0; turn < moves; turn++) moved += Number(moveField(state, chooseAngle, context));
      const rates: Record<string, number> = { field: moved / moves };
      if (!state.movePoint) return rates;
      const evaluate = (point: Float64Array): Place | undefined => {
        const whitened = target.whiten(point, state.reference);
        return whitened && placeAt(point, state.white, whitened);
      };
      const { next, acceptance } = state.movePoint<Place>(state, evaluate, context);
      Object.assign(state, next);
      return { ...rates, hyperparameters: acceptance };
    },
  };
}

/** Elliptical slice sampling (Murray, Adams and MacKay 2010). It has no step length, and never stands still. */
export function ellipticalSlice(options: EllipticalOptions = {}): Sampler {
  return ellipticalSampler("elliptical-slice", options, (state, weigh, { random }) => {
    const level = state.logDensity + Math.log(random.uniform());
    let angle = 2 * Math.PI * random.uniform();
    for (let low = angle - 2 * Math.PI, high = angle; high - low > 1e-12; ) {
      if (weigh(angle) > level) return angle;
      if (angle < 0) low = angle;
      else high = angle;
      angle = low + (high - low) * random.uniform();
    }
    return 0;
  });
}

export interface PcnOptions extends EllipticalOptions {
  /** The share of fresh noise in a proposal, above 0 and at most 1. Left out, it is tuned in warm-up. */
  readonly step?: number;
}

/** The preconditioned Crank–Nicolson sampler (Cotter, Roberts, Stuart and White 2013). */
export function pcn({ step, ...options }: PcnOptions = {}): Sampler {
  if (step !== undefined && !(step > 0 && step <= 1)) {
    throw new InputError("invalid-argument", `The step of pcn must be above 0 and at most 1, not ${step}.`);
  }
  return ellipticalSampler("pcn", options, (state, weigh, { random, warmup }) => {
    const angle = Math.asin(step ?? state.step.value);
    const accepted = accepts(weigh(angle) - state.logDensity, random);
    if (warmup > 0) state.step.tune(accepted);
    return accepted ? angle : 0;
  });
}
