import { InputError, requireLength } from "@graph-matern/core";
import type { ResponseData } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { addScaledInto, dot } from "@graph-matern/matern-prior/internal";
import { type CscMatrix, identity, multiply, transpose } from "@graph-matern/sparse-linalg";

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
  readonly names: readonly string[];
  /** Rows × count. */
  readonly values: Float64Array;
  readonly centers: Float64Array;
  readonly scales: Float64Array;
}

/** The linear predictor of row r is Xᵣβ + Σ over fields of ⟨column r of its readers, u⟩. */
export interface Design {
  readonly rows: number;
  readonly observedRows: Int32Array;
  /** For each field, nodes × rows. */
  readonly readers: readonly CscMatrix[];
  readonly fixed: FixedEffects;
}

function siteReaders(size: number, { values, nodes, operator }: Observations): CscMatrix {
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

/** The chosen rows of a row-major block. */
export function gatherRows(block: Float64Array, count: number, rows: Int32Array): Float64Array {
  const out = new Float64Array(rows.length * count);
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k < count; k++) out[i * count + k] = block[rows[i] * count + k];
  }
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
    requireLength(`The covariate "${name}"`, column, rows);
    const gap = column.findIndex((value) => !Number.isFinite(value));
    if (gap >= 0) {
      throw new InputError("invalid-argument", `The covariate "${name}" has no finite value in row ${gap}.`);
    }
    const seen = gatherRows(column, 1, observedRows);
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
  return { count, names: columns.map(({ name }) => name), values, centers, scales };
}

export function createDesign(
  prior: Prior,
  observations: Observations,
  observedRows: Int32Array,
  mean: Mean,
): Design {
  const sites = siteReaders(prior.size, observations);
  return {
    rows: observations.values.length,
    observedRows,
    readers: prior.fields.map(({ projection }) =>
      projection ? multiply(transpose(projection), sites) : sites,
    ),
    fixed: fixedEffects(observations, observedRows, mean),
  };
}

/** The weights that read the k-th coefficient, in the data's units, off the scaled coefficients. */
export function coefficientReader({ count, centers, scales }: FixedEffects, k: number): Float64Array {
  return Float64Array.from(
    { length: count },
    (_, j) => ((j === k ? 1 : 0) - (k === 0 ? centers[j] : 0)) / scales[j],
  );
}
