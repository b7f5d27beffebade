import { requirePositive } from "./checks.js";

/** A positive hyperparameter to be learned: its logarithm is N(log median, spread²) a priori. */
export interface Hyperprior {
  readonly median: number;
  readonly spread: number;
}

/** A number fixes a hyperparameter; a hyperprior has it learned. */
export type Hyperparameter = number | Hyperprior;

export function logNormal(median: number, spread: number): Hyperprior {
  return {
    median: requirePositive("A hyperprior's median", median),
    spread: requirePositive("A hyperprior's spread", spread),
  };
}
