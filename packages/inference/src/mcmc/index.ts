export { type Chain, type ChainOptions, type McmcOptions, runChain } from "./chain.js";
export { checkSampler } from "./conformance.js";
export { type ChainDiagnostics, diagnoseChains } from "./diagnostics.js";
export { type EllipticalOptions, ellipticalSlice, type PcnOptions, pcn } from "./elliptical.js";
export { fitMcmc, type McmcPosterior, poolChains } from "./fit-mcmc.js";
export { gibbs } from "./gibbs.js";
export { samplerPlugins } from "./plugins.js";
export type {
  FieldDraw,
  PointProposal,
  Position,
  Reference,
  Sampler,
  SamplerTarget,
  StepContext,
  Whitened,
} from "./sampler.js";
export type { NamedDiagnostics } from "./summaries.js";
