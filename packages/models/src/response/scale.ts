import { InputError } from "@graph-matern/core";
import { isJoint, type Likelihood, transformed } from "@graph-matern/likelihoods";
import { type Column, RowError } from "../data/dataset.js";
import type { Settings } from "../settings/settings.js";
import { type ScaleStructure, scaleName } from "../structure/scale.js";

export type TransformName = "log" | "sqrt";

/** A transform of the target, asked for or chosen. */
export interface Scale extends Pick<ScaleStructure, "power"> {
  /** Such as `log` or `cube-root`. */
  readonly name: string;
  /** Only where the scale was chosen. It then has the target's units, and its slope is 1 at this value. */
  readonly pivot?: number;
  /** Zeros are measured values, and not censored ones. Gibbs sampling needs that. */
  readonly hasExactZeros?: boolean;
}

export const POWERS = { log: 0, sqrt: 0.5 };

/** Any other sampler may rely on exact draws of the field, which censored values rule out. */
export const CENSORING_SAMPLERS = ["elliptical-slice", "pcn"];

export const isGaussian = (likelihood: Likelihood): boolean =>
  !isJoint(likelihood) && likelihood.quadratic === true;

function checkDomain(target: Column, name: TransformName): void {
  const row = target.values.findIndex((value) => value < 0 || (name === "log" && value === 0));
  if (row < 0) return;
  const value = target.values[row];
  const problem = `the ${name} transform needs values ${name === "log" ? "above 0" : "from 0 up"}, not ${value}`;
  const remedy =
    value === 0
      ? "Leave `transform` out, or use sqrt: both take exact zeros. Mark a value under a detection limit as censored."
      : "Correct the value, or leave `transform` out.";
  throw new RowError({ column: target.name, row }, problem, remedy);
}

/** The scale that the settings ask for, or else the one that was chosen. */
export function scaleOf(
  target: Column,
  { transform, sampler }: Settings,
  chosen?: ScaleStructure,
): Scale | undefined {
  if (transform === "none") return undefined;
  if (!transform) return chosen && { name: scaleName(chosen.power), ...chosen };
  checkDomain(target, transform);
  const hasExactZeros =
    sampler !== undefined && !CENSORING_SAMPLERS.includes(sampler) && target.values.includes(0);
  return {
    name: scaleName(POWERS[transform]),
    power: POWERS[transform],
    ...(hasExactZeros && { hasExactZeros }),
  };
}

export function onScale(likelihood: Likelihood, scale: Omit<Scale, "name"> | undefined): Likelihood {
  if (!scale) return likelihood;
  if (!isJoint(likelihood) && isGaussian(likelihood)) return transformed(likelihood, scale);
  throw new InputError(
    "conflicting-settings",
    `\`transform\` needs Gaussian noise, and cannot be used with the ${likelihood.name} likelihood.`,
    { remedy: "Leave one of them out." },
  );
}

/** The values on the scale of the predictor. */
export function linkedValues(likelihood: Likelihood, values: Float64Array): Float64Array {
  const link = isJoint(likelihood) ? undefined : likelihood.link;
  return typeof link === "function" ? values.map((value) => link(value)) : values;
}
