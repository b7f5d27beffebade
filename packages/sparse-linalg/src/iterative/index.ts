export {
  type ConjugateGradientOptions,
  type ConjugateGradientResult,
  conjugateGradientInto,
} from "./conjugate-gradient.js";
export { type EigenpairOptions, lowestEigenpairs } from "./lowest-eigenpairs.js";
export { matrixOperator, type SymmetricOperator } from "./operator.js";
export { type Eigenpairs, symmetricEigen } from "./symmetric-eigen.js";
