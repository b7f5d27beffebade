import { InputError, nearestName } from "@graph-matern/core";
import * as v from "valibot";
import { namedGraphs } from "../domain/graph-kinds.js";
import type { Settings } from "./settings.js";

const number = (wanted: string, accepts: (value: number) => boolean): v.GenericSchema =>
  v.custom((value) => Number.isFinite(value) && accepts(value as number), wanted);
const whole = (least: number): v.GenericSchema =>
  number(`a whole number from ${least} up`, (value) => Number.isSafeInteger(value) && value >= least);
const oneOf = (...names: string[]): v.GenericSchema => v.picklist(names, `one of ${names.join(", ")}`);

const positive = number("a positive number", (value) => value > 0);
const hyperprior = v.strictObject({ median: positive, spread: positive });
const hyperparameter = v.union([positive, hyperprior], "a positive number");
const name = v.string("a name");
const options = v.record(
  v.string(),
  v.optional(v.union([v.number(), v.string(), v.boolean()], "numbers, texts or booleans by name")),
  "numbers, texts or booleans by name",
);

/** Each schema's message says what is wanted. */
const schemas: Record<keyof Settings, v.GenericSchema> = {
  graph: oneOf(...namedGraphs),
  k: whole(1),
  radius: positive,
  kernel: name,
  kernelOptions: options,
  bandwidth: positive,
  volume: positive,
  laplacian: name,
  laplacianOptions: options,
  dimension: positive,
  smoothness: v.union([positive, hyperprior, v.literal("infer")], 'a positive number or "infer"'),
  tau: hyperparameter,
  kappa: hyperparameter,
  amplitude: hyperparameter,
  rescale: v.boolean("true or false"),
  tolerance: number("between 1e-9 and 0.5", (value) => value >= 1e-9 && value <= 0.5),
  nonstationary: oneOf("none", "tau", "kappa", "amplitude"),
  fieldModes: whole(1),
  fieldShift: positive,
  fieldSmoothness: positive,
  fieldLocation: number("a number", () => true),
  fieldSpread: positive,
  fieldDeviation: positive,
  persistence: number("from 0 up to, but not including, 1", (value) => value >= 0 && value < 1),
  randomSd: hyperparameter,
  mean: oneOf("zero", "constant"),
  likelihood: name,
  likelihoodOptions: options,
  noise: hyperparameter,
  transform: oneOf("none", "log", "sqrt"),
  inference: oneOf("map", "inla", "mcmc"),
  sampler: name,
  samplerOptions: options,
  iterations: whole(4),
  warmup: whole(0),
  chains: whole(1),
  solver: oneOf("auto", "precision", "observation"),
  seed: whole(0),
};

/** Checks each setting on its own. Settings arrive from config files and queues, past the type checker. */
export function checkSettings(settings: Settings): void {
  for (const [key, value] of Object.entries(settings)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(schemas, key)) {
      const meant = nearestName(key, Object.keys(schemas));
      throw new InputError("unknown-setting", `There is no setting "${key}".`, {
        remedy: meant && `Did you mean \`${meant}\`?`,
      });
    }
    const { issues } = v.safeParse(schemas[key as keyof Settings], value);
    if (!issues) continue;
    const shown = typeof value === "number" ? value : JSON.stringify(value);
    throw new InputError("invalid-setting", `\`${key}\` must be ${issues[0].message}, not ${shown}.`);
  }
}
