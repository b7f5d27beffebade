// What the inference package builds on. It is not public: any release may change it.
export { addVariancesInto, scaledColumns } from "./covariance.js";
export {
  type BoundField,
  type BoundPrior,
  bindPrior,
  isLearned,
  isUniform,
  namedHyperparameters,
} from "./field/bind.js";
export {
  addFieldGradientInto,
  type FieldAdjoint,
  type RationalSlopes,
  zeroAdjoint,
} from "./field/gradient.js";
export { colorNoise, covarianceTimes, fieldLogDensity, operatorPower } from "./field/measure.js";
export { coordinatesOf, logHyperprior, type Parameter, positiveParameter } from "./field/parameter.js";
export { type FieldState, fieldState } from "./field/state.js";
export { covarianceSlopes, scaleRowsInto } from "./field/tangent.js";
export {
  addScaledInto,
  CHEBYSHEV_ACCURACY,
  chebyshevDegree,
  chebyshevSeries,
  chebyshevTerms,
  requireDegree,
} from "./power/chebyshev.js";
export {
  addPowerAdjointInto,
  dot,
  emptyTape,
  inversePower,
  type PowerTape,
  type RationalField,
} from "./power/inverse-power.js";
export { isWhole, planRational, type RationalPlan, rationalPower, rationalSlopes } from "./power/rational.js";
export { isWorthFactoring, operatorAnalysis, Resolvent } from "./power/resolvent.js";
export { transposeTimes } from "./realize.js";
export { allocateDraws } from "./sample.js";
