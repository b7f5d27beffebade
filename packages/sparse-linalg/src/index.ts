export { type AnalyzeOptions, analyze, type SymbolicFactor } from "./cholesky/analyze.js";
export { type CholeskyFactor, cholesky, logDeterminant, refactorInto } from "./cholesky/factor.js";
export { selectedInverseInto } from "./cholesky/selected-inverse.js";
export { sampleInto, solveInto } from "./cholesky/solve.js";
export {
  type DenseProduct,
  denseCholeskyInto,
  denseInverseInto,
  denseMultiplyInto,
  denseSolveInto,
} from "./dense/dense.js";
export { NotPositiveDefiniteError } from "./dense/errors.js";
export { columnStrips, type Strip } from "./dense/strips.js";
export { addScaledInto, dot, scaleRowsInto, selectRows } from "./dense/vectors.js";
export * from "./iterative/index.js";
export { type Backend, backend, type Configuration, configure } from "./kernels/backend.js";
export type { BackendName } from "./kernels/kernels.js";
export { availableMemory } from "./kernels/memory.js";
export {
  addSampledProductInto,
  multiplyTransposeBlockInto,
  multiplyTransposeVectorInto,
  transposeTimes,
} from "./matrix/block-products.js";
export {
  type CscMatrix,
  type CscPattern,
  cscFromTriplets,
  identity,
  principalSubmatrix,
  selectColumns,
  type Triplets,
  transpose,
} from "./matrix/csc.js";
export { multiply, multiplyVectorInto } from "./matrix/multiply.js";
export { type Coordinates, fillReducingOrder, type OrderingOptions } from "./ordering/index.js";
