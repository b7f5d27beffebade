export { bindComponent } from "./bind.js";
export type * from "./component.js";
export { checkComponent } from "./conformance.js";
export { isSameArray, isSamePattern, OPERATIONS_PER_SECOND } from "./costs.js";
export { allocateDraws } from "./draws.js";
export { type CovarianceKernel, kernelState } from "./kernel.js";
export {
  coordinatesOf,
  type Hyperparameters,
  type Parameter,
  type ParameterSpec,
  parameter,
  type Transform,
  type TransformName,
} from "./parameter.js";
export { type BoundSum, bindSum, type PlacedComponent } from "./sum.js";
