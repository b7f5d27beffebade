export { maternComponent, priorComponents } from "./component/component.js";
export { applyCovariance, priorSd } from "./covariance.js";
export {
  type EuclideanMatern,
  fromEuclideanMatern,
  maternCovariance,
  type SpdeMatern,
  toEuclideanMatern,
} from "./euclidean.js";
export { type LengthScaleField, lengthScaleField } from "./length-scale.js";
export {
  type Hyperparameters,
  type LocalValue,
  type MaternField,
  type MaternOptions,
  maternPrior,
  type Prior,
  sumOfPriors,
} from "./prior.js";
export { type PriorOptions, priorHyperparameters } from "./realize.js";
export { type RescaledTarget, rescaleTarget } from "./rescale.js";
export { type SampleOptions, type SamplingMethod, samplePrior } from "./sample.js";
