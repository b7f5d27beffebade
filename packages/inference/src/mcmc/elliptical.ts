import { InputError, NumericalError } from "@graph-matern/core";
import {
  accepts,
  blockMove,
  coordinateMove,
  freshShare,
  type PointMove,
  type StepLength,
} from "./metropolis.js";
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
  /** The posterior at any point, against `reference`, and given the rows' scales if those are drawn. */
  whiten: (point: Float64Array) => Whitened | undefined;
  readonly movePoint: PointMove | undefined;
  readonly step: StepLength;
  /** The warm-up's running mean of 1 − cos(angle): the share of the field that one move renews. */
  renewal: number;
}

/** `weigh` gives the log weight at an angle. Returns the angle last weighed, or 0 to stay. */
type ChooseAngle = (state: EllipticalState, weigh: (angle: number) => number, context: StepContext) => number;

/** The weight of the latest move in the running mean `renewal`. */
const RENEWAL_GAIN = 0.01;
/** The field is moved until about this share of it is new. */
const WANTED_RENEWAL = 0.9;
/** A move of the field needs no factorization. About this many cost as much as one of the hyperparameters. */
const MOST_FIELD_MOVES = 8;
const STARTING_ATTEMPTS = 200;
/** Each attempt shrinks the field by this factor towards the centre, where a forward model is likelier to be defined. */
const STARTING_SHRINKAGE = 0.95;
/** A slice that has shrunk to this angle holds only the present field. */
const NARROWEST_SLICE = 1e-12;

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
  if (context.warmup > 0) state.renewal += RENEWAL_GAIN * (1 - Math.cos(angle) - state.renewal);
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

/** Returns the share of the moves that were accepted. */
function moveFieldRepeatedly(state: EllipticalState, chooseAngle: ChooseAngle, context: StepContext): number {
  const wanted = Math.ceil(WANTED_RENEWAL / state.renewal);
  const moves = state.movePoint ? Math.min(MOST_FIELD_MOVES + state.point.length, wanted) : 1;
  let moved = 0;
  for (let turn = 0; turn < moves; turn++) moved += Number(moveField(state, chooseAngle, context));
  return moved / moves;
}

/**
 * Gibbs steps under heavy-tailed noise: the rows' scales given the field, then the field given the scales, which is
 * Gaussian. False if the target has no scales, or the numerics fail at the new ones and the old ones stay.
 */
function redrawGivenScales(state: EllipticalState, { target, random }: StepContext): boolean {
  const whiten = state.reference === "posterior" ? target.givenScales?.(state, random) : undefined;
  const whitened = whiten?.(state.point);
  if (!whiten || !whitened) return false;
  const white = standardNormal(whitened.size, random);
  Object.assign(state, placeAt(state.point, white, whitened), { white, whiten });
  return true;
}

/** With the field's white noise held. Returns the share of the proposals that were accepted. */
function moveHyperparameters(state: EllipticalState, move: PointMove, context: StepContext): number {
  const evaluate = (point: Float64Array): Place | undefined => {
    const whitened = state.whiten(point);
    return whitened && placeAt(point, state.white, whitened);
  };
  const { next, acceptance } = move<Place>(state, evaluate, context);
  Object.assign(state, next);
  return acceptance;
}

function firstState({ target, random }: StepContext, reference: Reference): EllipticalState {
  // Whitened by the prior, each coordinate has a step length of its own, which the marginal posterior does not show.
  const move = reference === "prior" ? coordinateMove : blockMove;
  for (let attempt = 0; attempt < STARTING_ATTEMPTS; attempt++) {
    const point = target.start(random);
    const whitened = target.whiten(point, reference);
    if (!whitened) continue;
    const white = standardNormal(whitened.size, random).map((z) => z * STARTING_SHRINKAGE ** attempt);
    const place = placeAt(point, white, whitened);
    if (!Number.isFinite(place.logDensity)) continue;
    return {
      ...place,
      white,
      reference,
      whiten: (at) => target.whiten(at, reference),
      step: freshShare(),
      renewal: 1,
      movePoint: point.length > 0 ? move(target) : undefined,
    };
  }
  throw new NumericalError(
    "no-starting-point",
    `The likelihood is zero or not a number at ${STARTING_ATTEMPTS} starting points.`,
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
    init: (context) => firstState(context, options.reference ?? context.target.reference),
    step(state, context) {
      const field = redrawGivenScales(state, context) ? 1 : moveFieldRepeatedly(state, chooseAngle, context);
      const rates: Record<string, number> = { field };
      if (state.movePoint) rates.hyperparameters = moveHyperparameters(state, state.movePoint, context);
      return rates;
    },
  };
}

/** Elliptical slice sampling (Murray, Adams and MacKay 2010). It has no step length, and never stands still. */
export function ellipticalSlice(options: EllipticalOptions = {}): Sampler {
  return ellipticalSampler("elliptical-slice", options, (state, weigh, { random }) => {
    const level = state.logDensity + Math.log(random.uniform());
    let angle = 2 * Math.PI * random.uniform();
    for (let low = angle - 2 * Math.PI, high = angle; high - low > NARROWEST_SLICE; ) {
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
