export {
  addSampledProductInto,
  multiplyTransposeBlockInto,
  multiplyTransposeVectorInto,
} from "./matrix/block-products.js";
export {
  type CscMatrix,
  type CscPattern,
  cscFromTriplets,
  identity,
  type Triplets,
  transpose,
} from "./matrix/csc.js";
export { multiply, multiplyVectorInto } from "./matrix/multiply.js";
