import type { McmcPosterior, Posterior } from "@graph-matern/inference";
import { termKind } from "../terms/kinds.js";
import type { BuiltTerm, Fitted, TermEstimate } from "../terms/term.js";
import { type AnyPosterior, singleField } from "./mode.js";
import type { Model } from "./model.js";

interface OneResponse {
  readonly posterior: Posterior | McmcPosterior;
  readonly label?: string;
}

function responsesOf(posterior: AnyPosterior, labels: readonly string[] = []): OneResponse[] {
  const single = singleField(posterior);
  if (single || !("byClass" in posterior)) return [{ posterior: single as OneResponse["posterior"] }];
  return posterior.byClass.flatMap((one, k) => (one ? [{ posterior: one, label: labels[k] }] : []));
}

/** All classes share their hyperparameters. */
export function fittedTerm({ component }: BuiltTerm, posterior: AnyPosterior): Fitted {
  const [{ posterior: first }] = responsesOf(posterior);
  return {
    hyperparameters: posterior.hyperparameters,
    localValues: first.components[component.name].localValues,
  };
}

/** Nothing for a model whose only terms stand in for the field: its predictions say it all. */
export function termEstimates({ terms, observations, response }: Model, all: AnyPosterior): TermEstimate[] {
  if (terms.every(({ structure }) => structure.kind === "euclidean")) return [];
  const covariates = (observations.covariates ?? []).map(({ name }) => name);
  return responsesOf(all, response.labels).flatMap(({ posterior, label }) => {
    const { components, coefficients } = posterior;
    const fitted = {
      components,
      coefficients,
      covariates,
      predictAt: "predictAt" in posterior ? posterior.predictAt : undefined,
    };
    return terms.map(({ structure, estimate }): TermEstimate => {
      const { name, kind, column } = structure;
      const own = components[name];
      const more = estimate?.(own, fitted);
      const description = termKind(kind).describe(structure);
      const rows = more?.rows ?? { mean: own.mean, sd: own.sd };
      return { name, kind, description, column: column as string | undefined, label, ...more, rows };
    });
  });
}
