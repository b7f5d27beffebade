export { bindLikelihood, isJoint, withParameters } from "./bind.js";
export { checkLikelihood } from "./conformance.js";
export { ObservationError } from "./data.js";
export { type NegativeBinomialOptions, negativeBinomial, poisson } from "./families/counts.js";
export { type GammaOptions, gamma } from "./families/gamma.js";
export { binomial, logit, type ProbitOptions, probit } from "./families/proportions.js";
export { type GaussianOptions, gaussian, type StudentTOptions, studentT } from "./families/real.js";
export { type TransformOptions, transformed } from "./families/transformed.js";
export { type TweedieOptions, tweedie } from "./families/tweedie.js";
export type * from "./likelihood.js";
export { logNormalDistribution, normalCrps, normalDistribution, normalQuantile } from "./math/normal.js";
export { likelihoodPlugins } from "./plugins.js";
export {
  type ClassificationScores,
  classificationScores,
  coverage,
  probabilityIntegralTransform,
  rootMeanSquaredError,
} from "./scores/rules.js";
