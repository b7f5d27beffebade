import type { Laplacian } from "@graph-matern/laplacians";
import { isJoint } from "@graph-matern/likelihoods";
import { multiply, selectRows } from "@graph-matern/sparse-linalg";
import { otherNodes, selection } from "../data/arrays.js";
import { type Dataset, knownRows, requireTarget } from "../data/dataset.js";
import type { SavedField } from "../fields/saved-fields.js";
import { saveField, saveGraph } from "../fields/saved-fields.js";
import type { AnyPosterior } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { fittedTerm } from "../model/term-estimates.js";
import { selectData } from "../response/bind.js";
import type { Settings } from "../settings/settings.js";
import type { SavedFit } from "./saved-fit.js";

function saveFields(
  { structure, prior, domain }: Model,
  { fields }: AnyPosterior,
  laplacians: Laplacian[],
): SavedField[] {
  return structure.fields.map(({ coarse }, f) => ({
    ...saveField(prior.fields[f], fields[f], laplacians),
    projection: coarse ? domain.coarseLevel?.().projection : undefined,
  }));
}

function saveObservations(
  { observations, domain }: Model,
  { time, noise }: Dataset,
  rows: Int32Array,
): SavedFit["observations"] {
  const { nodes, projection } = domain.rows;
  return {
    ...selectData({ ...observations, noise }, rows),
    nodes: rows.map((row) => nodes[row]),
    projection: projection && multiply(selection(rows, nodes.length), projection),
    times: time && selectRows(time.values, rows),
    covariates: (observations.covariates ?? []).map(({ name, values }) => ({
      name,
      values: selectRows(values, rows),
    })),
  };
}

export function snapshot(
  dataset: Dataset,
  settings: Settings,
  model: Model,
  posterior: AnyPosterior,
): SavedFit | undefined {
  if (isJoint(model.likelihood)) return undefined;
  const { domain, spread } = model;
  const { sites, boundary, crs, time } = dataset;
  const observedRows = knownRows(model.observations.values);
  const laplacians: Laplacian[] = [];
  const fields = saveFields(model, posterior, laplacians);
  const components = model.terms.map((term) =>
    term.save({ ...fittedTerm(term, posterior), observedRows, laplacians }),
  );
  return {
    target: requireTarget(dataset).name,
    sites: sites.kind,
    auxiliary: otherNodes(domain.rows.nodes, domain.laplacian.size),
    layout: domain.layout,
    graphs: laplacians.map(saveGraph),
    fields,
    components: components.length > 0 ? components : undefined,
    boundary,
    crs,
    time: time && { name: time.name, isDate: time.isDate },
    response: model.response,
    hyperparameters: posterior.hyperparameters,
    sharpness: "sharpness" in posterior ? posterior.sharpness : undefined,
    spread: spread && { widening: spread.widening, local: spread.local, scales: spread.scales },
    inference: settings.inference ?? "map",
    isPlainLaplace: settings.inference === "map" || undefined,
    mean: settings.mean ?? "constant",
    terms: model.coding,
    observations: saveObservations(model, dataset, observedRows),
  };
}
