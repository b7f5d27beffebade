import type { LatentComponent } from "@graph-matern/components";
import {
  type Hyperparameter,
  InputError,
  requireKnownOptions,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { effectiveDimension, type Laplacian } from "@graph-matern/laplacians";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { LengthScaleField } from "./length-scale.js";

/** One number for all nodes (fixed or learned), a given value for each node, or a learned field. */
export type LocalValue = Hyperparameter | Float64Array | LengthScaleField;

export interface MaternOptions {
  /** Names the field in a posterior's `components`, and its hyperparameters: `tau.NAME` and so on. */
  readonly name?: string;
  /** s > 0. `"infer"` learns it under a default hyperprior. */
  readonly smoothness: Hyperparameter | "infer";
  /** The inverse squared length scale; learned when left out. */
  readonly tau?: LocalValue;
  /** The diffusivity; 1 when left out. */
  readonly kappa?: LocalValue;
  /** Learned when left out. */
  readonly amplitude?: LocalValue;
  /** m. The default is the graph's own, or else the effective dimension of the Laplacian. */
  readonly dimension?: number;
  /** The largest relative error of any eigenvalue of B⁻ˢ when s is not whole. Default 0.001. */
  readonly tolerance?: number;
  /** Sites × nodes: the prior is then that of the field's values at the sites. */
  readonly projection?: CscMatrix;
}

export interface MaternField extends MaternOptions {
  readonly laplacian: Laplacian;
  readonly dimension: number;
  readonly tolerance: number;
}

/** A sum of independent Matérn fields and other components, on `size` sites. */
export interface Prior {
  readonly size: number;
  readonly fields: readonly MaternField[];
  readonly components?: readonly LatentComponent[];
}

export type { Hyperparameters } from "@graph-matern/components";

function checkLocalValue(name: string, value: LocalValue | undefined, size: number): void {
  if (typeof value === "number") requirePositive(name, value);
  else if (value instanceof Float64Array) {
    requireLength(name, value, size);
    const node = value.findIndex((entry) => !(entry > 0 && entry < Number.POSITIVE_INFINITY));
    if (node >= 0) requirePositive(`${name} at node ${node}`, value[node]);
  } else if (value !== undefined && !("median" in value || "modes" in value)) {
    throw new InputError(
      "invalid-argument",
      `${name} must be a number, a Float64Array, a logNormal() or a lengthScaleField().`,
    );
  }
}

const OPTIONS = ["name", "smoothness", "tau", "kappa", "amplitude", "dimension", "tolerance", "projection"];

/** The Matérn prior u ~ N(0, G B⁻ˢ G) with B = diag(τ) + R K R. */
export function maternPrior(laplacian: Laplacian, options: MaternOptions): Prior {
  // One of a prior's `fields` may be given back, with changes, as the options.
  const { laplacian: _, ...given }: Partial<MaternField> = options;
  requireKnownOptions("maternPrior", given, OPTIONS);
  const { smoothness, projection, tolerance = 1e-3 } = options;
  if (smoothness !== "infer") {
    requirePositive("smoothness", typeof smoothness === "object" ? smoothness.median : smoothness);
  }
  for (const name of ["tau", "kappa", "amplitude"] as const) {
    checkLocalValue(name, options[name], laplacian.size);
  }
  if (!(tolerance >= 1e-9 && tolerance <= 0.5)) {
    throw new InputError("invalid-argument", `tolerance must lie between 1e-9 and 0.5, not ${tolerance}.`);
  }
  if (projection && projection.columns !== laplacian.size) {
    throw new InputError(
      "length-mismatch",
      `The projection has ${projection.columns} columns, but the graph has ${laplacian.size} nodes.`,
    );
  }
  const dimension = options.dimension ?? laplacian.graph.dimension ?? effectiveDimension(laplacian);
  return {
    size: projection?.rows ?? laplacian.size,
    fields: [{ ...options, laplacian, tolerance, dimension: requirePositive("dimension", dimension) }],
  };
}

function asPrior(part: Prior | LatentComponent): Prior {
  if (!("bind" in part)) return part;
  return { size: part.projection?.rows ?? part.size, fields: [], components: [part] };
}

/**
 * The sum of independent priors or components on the same sites, such as a short-range and a long-range one.
 * The second field's hyperparameters are named `tau.2`, `amplitude.2` and so on.
 */
export function sumOfPriors(parts: readonly (Prior | LatentComponent)[]): Prior {
  const priors = parts.map(asPrior);
  if (priors.length === 0) throw new InputError("invalid-argument", "A sum needs at least one prior.");
  const { size } = priors[0];
  const other = priors.find((prior) => prior.size !== size);
  if (other) {
    throw new InputError("length-mismatch", `Priors on ${size} and on ${other.size} nodes cannot be added.`, {
      remedy: "Give each a projection onto the same sites.",
    });
  }
  const fields = priors.flatMap((prior) => prior.fields);
  const components = priors.flatMap((prior) => prior.components ?? []);
  return components.length > 0 ? { size, fields, components } : { size, fields };
}
