export {
  type CovarianceEstimate,
  type CovarianceEstimator,
  type CovarianceModel,
  covarianceEstimator,
  type EstimatorOptions,
} from "./estimate.js";
export { type EuclideanField, type EuclideanOptions, euclideanField, type KrigedPoints } from "./field.js";
export type { MaternKernel, MaternOrder } from "./kernel.js";
