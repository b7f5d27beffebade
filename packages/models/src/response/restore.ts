import type { Registry } from "@graph-matern/core";
import { type Likelihood, type ResponseData, withParameters } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { Response } from "./response.js";
import { onScale, POWERS } from "./scale.js";

interface Fitted<Data> {
  readonly response: Response;
  readonly hyperparameters: Hyperparameters;
  readonly observations: Data;
}

/** The likelihood of a saved fit with its parameters fixed, and the observations as that likelihood takes them. */
export function restoreResponse<Data extends ResponseData>(
  { response, hyperparameters, observations }: Fitted<Data>,
  registry: Registry,
): { likelihood: Likelihood; observations: Data } {
  const { name, options } = response.likelihood;
  const likelihood = withParameters(
    registry.create<Likelihood>("likelihood", name, options),
    hyperparameters,
  );
  const { scale, transform } = response;
  if (scale || !transform) return { likelihood: onScale(likelihood, scale), observations };
  // Format 1 has no `scale`, holds the transformed values, and took the root of a zero as measured.
  const values = observations.values.map((x) => (transform === "log" ? Math.exp(x) : x * x));
  return {
    likelihood: onScale(likelihood, { power: POWERS[transform], hasExactZeros: true }),
    observations: { ...observations, values },
  };
}
