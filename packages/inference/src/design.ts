import type { LatentComponent } from "@graph-matern/components";
import { InputError, requireLength } from "@graph-matern/core";
import type { ResponseData } from "@graph-matern/likelihoods";
import { type Prior, priorComponents } from "@graph-matern/matern-prior";
import {
  addScaledInto,
  type CscMatrix,
  dot,
  identity,
  multiply,
  selectRows,
  transpose,
} from "@graph-matern/sparse-linalg";

export interface Covariate {
  readonly name: string;
  /** One for every row, observed or not. */
  readonly values: Float64Array;
}

/** The rows of a table: those with a value are observations, and all of them are predicted. */
export interface Observations extends ResponseData {
  /** The node of each row. The default is that row i is node i. */
  readonly nodes?: Int32Array;
  /** Rows × nodes, in place of `nodes`: each row sees a linear combination of the field's values. */
  readonly operator?: CscMatrix;
  readonly covariates?: readonly Covariate[];
}

export type Mean = "zero" | "constant";

/** The columns of X, centered and scaled for conditioning: column k is (original − centers[k]) / scales[k]. */
export interface FixedEffects {
  readonly count: number;
  readonly hasConstant: boolean;
  readonly names: readonly string[];
  /** Rows × count. */
  readonly values: Float64Array;
  readonly centers: Float64Array;
  readonly scales: Float64Array;
}

/** The linear predictor of row r is Xᵣβ + Σ over components of ⟨column r of its loadings, u⟩. */
export interface Design {
  readonly rows: number;
  readonly observedRows: Int32Array;
  readonly components: readonly LatentComponent[];
  /** The prior's sites × rows. */
  readonly sites: CscMatrix;
  /** For each component, unknowns × rows. */
  readonly loadings: readonly CscMatrix[];
  readonly fixed: FixedEffects;
}

function siteLoadings(size: number, { values, nodes, operator }: Observations): CscMatrix {
  if (operator && nodes) {
    throw new InputError("invalid-argument", "Observations take nodes or an operator, not both.");
  }
  if (operator) {
    if (operator.rows !== values.length || operator.columns !== size) {
      throw new InputError(
        "length-mismatch",
        `The operator is ${operator.rows} × ${operator.columns}, but there are ${values.length} rows and ${size} nodes.`,
      );
    }
    if (!operator.values.every(Number.isFinite)) {
      throw new InputError("invalid-argument", "The operator has an entry that is not a finite number.");
    }
    return transpose(operator);
  }
  if (!nodes) {
    requireLength("Without nodes or an operator there is a row for each node, but values", values, size);
    return identity(size);
  }
  requireLength("nodes", nodes, values.length);
  const row = nodes.findIndex((node) => !(node >= 0 && node < size));
  if (row >= 0) {
    throw new InputError(
      "invalid-argument",
      `Row ${row} is at node ${nodes[row]}, but there are ${size} nodes.`,
    );
  }
  return { ...identity(nodes.length), rows: size, rowIndex: Int32Array.from(nodes) };
}

function requireCovariate({ name, values }: Covariate, rows: number): void {
  requireLength(`The covariate "${name}"`, values, rows);
  const gap = values.findIndex((value) => !Number.isFinite(value));
  if (gap < 0) return;
  throw new InputError("invalid-argument", `The covariate "${name}" has no finite value in row ${gap}.`);
}

/** Rows × coefficients for new rows, centered and scaled as those of the fit were. */
export function scaledCovariates(
  fixed: FixedEffects,
  covariates: readonly Covariate[],
  rows: number,
): Float64Array {
  const { count, centers, scales } = fixed;
  const first = Number(fixed.hasConstant);
  const names = fixed.names.slice(first);
  if (covariates.length !== names.length || covariates.some(({ name }, k) => name !== names[k])) {
    const listed = (list: readonly string[]): string => list.map((name) => `"${name}"`).join(", ") || "none";
    const given = listed(covariates.map(({ name }) => name));
    throw new InputError(
      "invalid-argument",
      `The fit has the covariates ${listed(names)}, but the new rows have ${given}.`,
    );
  }
  const out = new Float64Array(rows * count).fill(1);
  covariates.forEach((covariate, index) => {
    requireCovariate(covariate, rows);
    const k = first + index;
    for (let r = 0; r < rows; r++) out[r * count + k] = (covariate.values[r] - centers[k]) / scales[k];
  });
  return out;
}

function fixedEffects(observations: Observations, observedRows: Int32Array, mean: Mean): FixedEffects {
  if (mean !== "zero" && mean !== "constant") {
    throw new InputError("invalid-argument", `The mean is "zero" or "constant", not "${mean}".`);
  }
  const rows = observations.values.length;
  const constant = mean === "constant" ? [{ name: "constant", values: new Float64Array(rows).fill(1) }] : [];
  const columns = [...constant, ...(observations.covariates ?? [])];
  const count = columns.length;
  const values = new Float64Array(rows * count);
  const centers = new Float64Array(count);
  const scales = new Float64Array(count);
  const orthonormal: Float64Array[] = [];

  columns.forEach(({ name, values: column }, k) => {
    requireCovariate({ name, values: column }, rows);
    const seen = selectRows(column, observedRows);
    const size = Math.sqrt(dot(seen, seen));
    if (k > 0 && mean === "constant") centers[k] = seen.reduce((sum, value) => sum + value, 0) / seen.length;
    const rest = seen.map((value) => value - centers[k]);
    const norm = Math.sqrt(dot(rest, rest));
    for (const earlier of orthonormal) addScaledInto(rest, earlier, -dot(rest, earlier));
    const left = Math.sqrt(dot(rest, rest));
    if (!(left > 1e-6 * norm && left > 1e-13 * size)) {
      throw new InputError(
        "collinear-covariates",
        `On the ${seen.length} observed rows, the covariate "${name}" is zero or a combination of the constant and the covariates before it, so its effect cannot be estimated.`,
        { remedy: "Leave it out." },
      );
    }
    orthonormal.push(rest.map((value) => value / left));
    scales[k] = norm / Math.sqrt(seen.length);
    for (let r = 0; r < rows; r++) values[r * count + k] = (column[r] - centers[k]) / scales[k];
  });
  return {
    count,
    hasConstant: mean === "constant",
    names: columns.map(({ name }) => name),
    values,
    centers,
    scales,
  };
}

export function createDesign(
  prior: Prior,
  observations: Observations,
  observedRows: Int32Array,
  mean: Mean,
): Design {
  const sites = siteLoadings(prior.size, observations);
  const components = priorComponents(prior);
  const rowsAreSites = !observations.nodes && !observations.operator;
  const through = (projection: CscMatrix): CscMatrix =>
    rowsAreSites ? transpose(projection) : multiply(transpose(projection), sites);
  return {
    rows: observations.values.length,
    observedRows,
    components,
    sites,
    loadings: components.map(({ projection }) => (projection ? through(projection) : sites)),
    fixed: fixedEffects(observations, observedRows, mean),
  };
}

/** The weights that read the k-th coefficient, in the data's units, off the scaled coefficients. */
export function coefficientWeights({ count, centers, scales }: FixedEffects, k: number): Float64Array {
  return Float64Array.from(
    { length: count },
    (_, j) => ((j === k ? 1 : 0) - (k === 0 ? centers[j] : 0)) / scales[j],
  );
}
