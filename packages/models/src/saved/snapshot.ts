import type { Covariate } from "@graph-matern/inference";
import type { Laplacian } from "@graph-matern/laplacians";
import type { ResponseData } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { type Dataset, knownRows, requireTarget, type Sites } from "../data/dataset.js";
import type { Term } from "../data/design.js";
import { isJoint, type Response } from "../data/response.js";
import type { AnyPosterior } from "../fit/infer.js";
import type { Settings } from "../settings/settings.js";
import { selectRows } from "../structure/domain.js";

import type { Layout } from "../structure/layout.js";
import type { Model } from "../structure/model.js";
import { selectData } from "../validation/scores.js";

// These types are the file format of docs/saved-fits.md. A change to them needs a new format version.

export interface SavedGraph {
  /** The strict upper triangle of W. */
  readonly weights: CscMatrix;
  readonly operatorScale: Float64Array;
  readonly fieldScale: Float64Array;
}

export interface SavedField {
  /** An index into `graphs`. */
  readonly graph: number;
  readonly smoothness: number;
  readonly dimension: number;
  readonly tolerance: number;
  readonly tau: number | Float64Array;
  readonly kappa: number | Float64Array;
  readonly amplitude: number | Float64Array;
  readonly projection?: CscMatrix;
}

/** The columns that a table's fit has read, so that a new table can be read alike. */
export interface SavedColumns {
  readonly id?: string;
  /** Absent when the points came from a geometry or a file of features. */
  readonly sites?: readonly string[];
  readonly exposure?: string;
  readonly trials?: string;
  readonly noise?: string;
}

/** A fitted model as plain data: what was built and learned, and the observations that it is conditioned on. */
export interface SavedFit {
  readonly target: string;
  readonly sites: Sites["kind"];
  /** The nodes of a mesh that hold no row. */
  readonly auxiliary: Int32Array;
  readonly layout?: Layout;
  readonly graphs: readonly SavedGraph[];
  readonly fields: readonly SavedField[];
  readonly response: Response;
  readonly hyperparameters: Hyperparameters;
  readonly sharpness?: number;
  readonly inference: "map" | "inla" | "mcmc";
  readonly mean: "zero" | "constant";
  readonly terms: readonly Term[];
  /** The observed rows only. */
  readonly observations: ResponseData & {
    readonly nodes: Int32Array;
    readonly covariates: readonly Covariate[];
  };
  /** The caller may add these two. `ids` names the nodes of a graph that has no coordinates. */
  readonly columns?: SavedColumns;
  readonly ids?: readonly string[];
}

function saveGraph({ graph: { size, weights }, operatorScale, fieldScale }: Laplacian): SavedGraph {
  const columnStart = new Int32Array(size + 1);
  const rowIndex = new Int32Array(weights.columnStart[size] / 2);
  const values = new Float64Array(rowIndex.length);
  for (let j = 0, kept = 0; j < size; j++) {
    for (let p = weights.columnStart[j]; p < weights.columnStart[j + 1] && weights.rowIndex[p] < j; p++) {
      rowIndex[kept] = weights.rowIndex[p];
      values[kept++] = weights.values[p];
    }
    columnStart[j + 1] = kept;
  }
  return { weights: { rows: size, columns: size, columnStart, rowIndex, values }, operatorScale, fieldScale };
}

/** Those below `size` that are not among `nodes`, ascending. */
export function otherNodes(nodes: Int32Array, size: number): Int32Array {
  const others = new Int32Array(size);
  for (const node of nodes) others[node] = -1;
  let count = 0;
  for (let node = 0; node < size; node++) if (others[node] === 0) others[count++] = node;
  return others.slice(0, count);
}

function compact(values: Float64Array): number | Float64Array {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return values;
  return values[0];
}

export function snapshot(
  dataset: Dataset,
  settings: Settings,
  model: Model,
  posterior: AnyPosterior,
): SavedFit | undefined {
  const { prior, domain, observations } = model;
  if (isJoint(model.likelihood)) return undefined;
  const laplacians = [...new Set(prior.fields.map(({ laplacian }) => laplacian))];
  const rows = knownRows(observations.values);
  return {
    target: requireTarget(dataset).name,
    sites: dataset.sites.kind,
    auxiliary: otherNodes(domain.rows.nodes, prior.size),
    layout: domain.layout,
    graphs: laplacians.map(saveGraph),
    fields: prior.fields.map(({ laplacian, dimension, tolerance, projection }, f) => {
      const { smoothness, tau, kappa, amplitude } = posterior.fields[f];
      const local = { tau: compact(tau), kappa: compact(kappa), amplitude: compact(amplitude) };
      return { graph: laplacians.indexOf(laplacian), smoothness, dimension, tolerance, ...local, projection };
    }),
    response: model.response,
    hyperparameters: posterior.hyperparameters,
    sharpness: "sharpness" in posterior ? posterior.sharpness : undefined,
    inference: settings.inference ?? "map",
    mean: settings.mean ?? "constant",
    terms: model.terms,
    observations: {
      ...selectData(observations, rows),
      nodes: rows.map((row) => domain.rows.nodes[row]),
      covariates: (observations.covariates ?? []).map(({ name, values }) => ({
        name,
        values: selectRows(values, rows),
      })),
    },
  };
}
