import type { RunOptions } from "@graph-matern/core";
import type { VariogramPart } from "../fields/variogram.js";
import { fieldVariogram } from "../fields/variogram.js";
import type { AnyPosterior } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { fittedTerm } from "../model/term-estimates.js";

export interface Anisotropy {
  /** Of the longest range, in degrees clockwise from north or from the second axis, from 0 up to 180. */
  readonly direction: number;
  /** The longest range over the shortest. */
  readonly ratio: number;
}

/** The fitted model in the data's units. */
export interface Variogram {
  readonly parts: readonly VariogramPart[];
  /** Absent where the likelihood has no noise, or each row has its own. */
  readonly noiseSd?: number;
  readonly anisotropy?: Anisotropy;
}

/** The field is isotropic in Mx, so its range is longest along the eigenvector of MᵀM with the least eigenvalue. */
function anisotropyOf([a, b, c, d]: readonly number[]): Anisotropy {
  const xx = a * a + c * c;
  const yy = b * b + d * d;
  const xy = a * b + c * d;
  const gap = Math.hypot(xx - yy, 2 * xy);
  const shortestFromEast = (Math.atan2(2 * xy, xx - yy) * 90) / Math.PI;
  return { direction: (180 - shortestFromEast) % 180, ratio: Math.sqrt((xx + yy + gap) / (xx + yy - gap)) };
}

/** A graph in a learned metric has its range in units of the scales. */
function inUnits(part: Omit<VariogramPart, "name">, scales?: readonly number[]): Omit<VariogramPart, "name"> {
  const { sd, range } = part;
  return scales && range ? { sd, ranges: scales.map((scale) => scale * range) } : part;
}

export function variogramOf(model: Model, posterior: AnyPosterior, run: RunOptions): Variogram {
  const { structure, prior, domain, terms, response } = model;
  const fields = structure.fields.map((_, f) => ({
    name: f > 0 ? `field.${f + 1}` : "field",
    ...inUnits(fieldVariogram(prior.fields[f], posterior.fields[f], domain, run), structure.scales),
  }));
  return {
    parts: [...fields, ...terms.flatMap((term) => term.variogram?.(fittedTerm(term, posterior)) ?? [])],
    noiseSd: response.kind === "number" ? posterior.hyperparameters.noise : undefined,
    anisotropy: structure.anisotropy && anisotropyOf(structure.anisotropy),
  };
}
