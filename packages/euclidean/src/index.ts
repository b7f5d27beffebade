export {
  type CovarianceEstimate,
  type CovarianceEstimator,
  type CovarianceModel,
  covarianceEstimator,
  type EstimatorOptions,
} from "./estimate.js";
export { type EuclideanField, euclideanField, type KrigedPoints } from "./field.js";
export type { MaternKernel, MaternOrder } from "./kernel.js";
export type { EuclideanOptions, MaternStructure } from "./options.js";
