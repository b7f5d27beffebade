import type { Registry, RunOptions } from "@graph-matern/core";
import type { Observations } from "@graph-matern/inference";
import { type Likelihood, withParameters } from "@graph-matern/likelihoods";
import type { Column } from "../data/dataset.js";
import { type Dataset, knownRows } from "../data/dataset.js";
import type { Domain } from "../domain/domain.js";
import { buildDomain } from "../domain/domain.js";
import { withRescaling } from "../fields/rescaling.js";
import type { Term } from "../response/design.js";
import { designColumns, designTerms } from "../response/design.js";
import type { Response } from "../response/response.js";
import { buildResponse } from "../response/response.js";
import { linkedValues } from "../response/scale.js";
import type { Spread } from "../response/spread.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import type { BuiltPrior } from "./prior.js";
import { buildPrior } from "./prior.js";

/** What the inference package takes, and what is needed to read its answer. */
export interface Model extends BuiltPrior {
  readonly structure: Structure;
  readonly domain: Domain;
  readonly likelihood: Likelihood;
  /** The values are the target's own; labels are indices into `response.labels`. */
  readonly observations: Observations;
  readonly response: Response;
  /** How the covariates are coded. */
  readonly coding: readonly Term[];
  readonly warnings: readonly string[];
  /** Once a fit is calibrated. `observations.noise` then comes from it, and `leftOut` stretches leave-one-out's sds. */
  readonly spread?: Spread & { readonly leftOut: Float64Array };
}

export interface BuildOptions extends RunOptions {
  /** The structure's domain, if it has been built already. */
  readonly domain?: Domain;
}

/** A coefficient that varies does so about an average, which is part of the mean. */
function covariatesOf({ covariates = [], varying = [] }: Dataset, { mean }: Settings): Column[] {
  const averages = varying.filter(
    ({ name }) => mean !== "zero" && !covariates.some((other) => other.name === name),
  );
  return [...covariates, ...averages];
}

/** `settings` has been through `resolveSettings`. */
export async function buildModel(
  dataset: Dataset,
  settings: Settings,
  structure: Structure,
  registry: Registry,
  options: BuildOptions = {},
): Promise<Model> {
  const run = { onProgress: options.onProgress, signal: options.signal };
  const { response, likelihood, data, warnings } = buildResponse(
    dataset,
    settings,
    registry,
    structure.scale,
  );
  const covariates = covariatesOf(dataset, settings);
  const coding = designTerms(covariates, knownRows(data.values), settings.mean !== "zero");
  const design = designColumns(covariates, coding);
  const domain = options.domain ?? (await buildDomain(dataset, structure, registry, run));
  const scaled = withRescaling(
    { ...settings, tolerance: settings.tolerance ?? structure.tolerance },
    settings.rescale ? linkedValues(likelihood, data.values) : data.values,
    structure,
    domain,
  );
  const { prior, terms } = buildPrior({ dataset, settings: scaled, structure, domain, run });
  return {
    structure,
    domain,
    prior,
    terms,
    likelihood: settings.rescale ? withParameters(likelihood, { noise: scaled.noise }) : likelihood,
    observations: { ...data, covariates: design.columns },
    response,
    coding,
    warnings: [
      ...warnings,
      ...(domain.laplacian.graph.warnings ?? []),
      ...design.warnings,
      ...terms.flatMap(({ warnings = [] }) => warnings),
    ],
  };
}
