import type { Registry, RunOptions } from "@graph-matern/core";
import type { Observations } from "@graph-matern/inference";
import { type Likelihood, withParameters } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { type Dataset, knownRows } from "../data/dataset.js";
import { designColumns, designTerms, type Term } from "../data/design.js";
import { buildResponse, type Response } from "../data/response.js";
import type { Settings } from "../settings/settings.js";
import { buildDomain, type Domain } from "./domain.js";
import { buildPrior, withRescaling } from "./prior.js";
import type { Structure } from "./structure.js";

/** What the inference package takes, and what is needed to read its answer. */
export interface Model {
  readonly structure: Structure;
  readonly domain: Domain;
  readonly prior: Prior;
  readonly likelihood: Likelihood;
  /** The values are transformed; labels are indices into `response.labels`. */
  readonly observations: Observations;
  readonly response: Response;
  readonly terms: readonly Term[];
  readonly warnings: readonly string[];
}

export interface BuildOptions extends RunOptions {
  /** The structure's domain, if it has been built already. */
  readonly domain?: Domain;
}

/** `settings` has been through `resolveSettings`. */
export async function buildModel(
  dataset: Dataset,
  settings: Settings,
  structure: Structure,
  registry: Registry,
  options: BuildOptions = {},
): Promise<Model> {
  const { onProgress, signal } = options;
  const { response, likelihood, data } = buildResponse(dataset, settings, registry);
  const { covariates = [] } = dataset;
  const terms = designTerms(covariates, knownRows(data.values), settings.mean !== "zero");
  const design = designColumns(covariates, terms);
  const domain = options.domain ?? (await buildDomain(dataset, structure, registry, { onProgress, signal }));
  const scaled = withRescaling(settings, data.values, structure, domain);
  return {
    structure,
    domain,
    prior: buildPrior(dataset, scaled, structure, domain),
    likelihood: settings.rescale ? withParameters(likelihood, { noise: scaled.noise }) : likelihood,
    observations: { ...data, ...domain.rows, covariates: design.columns },
    response,
    terms,
    warnings: [...(domain.laplacian.graph.warnings ?? []), ...design.warnings],
  };
}
