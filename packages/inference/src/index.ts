export { classProbabilities } from "./class-probabilities.js";
export {
  type ClassObservations,
  type ClassOptions,
  type ClassPosterior,
  fitClasses,
} from "./classes.js";
export type { Covariate, Mean, Observations } from "./design.js";
export { type FitOptions, fit, fitAsync } from "./fit.js";
export * from "./inla/index.js";
export * from "./mcmc/index.js";
export type { ComponentPosterior, MeanAndSd, NewRows, UnknownDraws } from "./parts.js";
export type { Coefficient, FieldValues, FitSummary, LeaveOneOut, Posterior } from "./posterior.js";
export type { SolverOption } from "./solvers/choice.js";
export type { SolverName } from "./solvers/solver.js";
export * from "./suggest/index.js";
