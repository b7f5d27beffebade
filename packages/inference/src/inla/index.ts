export { fitInla, type InlaOptions, type InlaPosterior } from "./fit-inla.js";
export type { CredibleInterval, CredibleIntervals } from "./integrated.js";
