export { checkNormalization } from "./conformance.js";
export { type Laplacian, laplacian } from "./laplacian.js";
export {
  type Normalization,
  randomWalk,
  type Scales,
  symmetric,
  unnormalized,
  volume,
} from "./normalizations.js";
export { laplacianPlugins } from "./plugins.js";
export { effectiveDimension, lowSpectrum, type Spectrum, type SpectrumOptions } from "./spectrum.js";
