import type { Hyperparameter } from "@graph-matern/core";

/** The scale on which the target has normal noise. */
export interface ScaleStructure {
  /** Of the target: 0 stands for the logarithm. A hyperprior has it learned. */
  readonly power: Hyperparameter;
  /** The value at which the scale agrees with the target in level and in slope, so that it has the target's units. */
  readonly pivot: number;
}

const ROOTS = [
  "plain",
  "square-root",
  "cube-root",
  "fourth-root",
  "fifth-root",
  "sixth-root",
  "seventh-root",
  "eighth-root",
];

/** The word before "scale". */
export function scaleName(power: Hyperparameter): string {
  if (typeof power !== "number") return "learned";
  return power === 0
    ? "log"
    : (ROOTS.find((_, k) => Math.abs(power * (k + 1) - 1) < 1e-9) ?? `power-${power}`);
}
