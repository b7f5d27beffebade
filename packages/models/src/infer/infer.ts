import type { Executor } from "@graph-matern/core";
import { InputError, type Registry, type RunOptions } from "@graph-matern/core";
import {
  type Chain,
  fitInla,
  fitMcmc,
  type McmcOptions,
  type McmcPosterior,
  poolChains,
  runChain,
  type Sampler,
} from "@graph-matern/inference";
import { type Choice, chooseStructure } from "../choose/choose.js";
import { checkGivenStructure } from "../choose/given.js";
import type { Dataset } from "../data/dataset.js";
import { buildDomain } from "../domain/domain.js";
import type { AnyPosterior } from "../model/mode.js";
import { fitMode } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { buildModel } from "../model/model.js";
import { buildResponse, hasManyClasses } from "../response/response.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import { calibrate } from "./calibrate.js";

export interface InferOptions extends RunOptions {
  readonly registry: Registry;
  readonly executor?: Executor;
  readonly draws?: number;
  /** In place of a search. */
  readonly structure?: Structure;
}

export interface Inferred {
  readonly choice: Choice;
  readonly model: Model;
  readonly posterior: AnyPosterior;
}

export interface ChainJob {
  readonly dataset: Dataset;
  readonly settings: Settings;
  readonly structure: Structure;
  readonly draws?: number;
  readonly chain: number;
}

export const CHAINS = 4;

function mcmcOptions(settings: Settings, { registry, draws, onProgress, signal }: InferOptions): McmcOptions {
  const { mean, solver, seed, iterations, warmup, chains = CHAINS, sampler: name, samplerOptions } = settings;
  const sampler = name === undefined ? undefined : registry.create<Sampler>("sampler", name, samplerOptions);
  return { mean, solver, seed, iterations, warmup, chains, sampler, draws, onProgress, signal };
}

export async function runChainJob(job: ChainJob, registry: Registry, run: RunOptions): Promise<Chain> {
  const { dataset, settings, structure, draws, chain } = job;
  const { prior, likelihood, observations } = await buildModel(dataset, settings, structure, registry, run);
  const options = mcmcOptions(settings, { ...run, registry, draws });
  return runChain(prior, likelihood, observations, { ...options, chain });
}

async function sample(
  dataset: Dataset,
  settings: Settings,
  model: Model,
  options: InferOptions,
): Promise<McmcPosterior> {
  const { prior, likelihood, observations, structure } = model;
  const { executor, draws, onProgress, signal } = options;
  const mcmc = mcmcOptions(settings, options);
  if (!executor) return fitMcmc(prior, likelihood, observations, mcmc);
  const jobs = Array.from({ length: mcmc.chains ?? CHAINS }, (_, chain) => ({
    task: "chain",
    input: { dataset, settings, structure, draws, chain } satisfies ChainJob,
  }));
  const results = await executor.run<Chain>(jobs, {
    signal,
    onProgress: (progress) => onProgress?.({ ...progress, stage: "Running the chains" }),
  });
  return poolChains(prior, likelihood, observations, { ...mcmc, results });
}

/** Finds what is wrong with a request before any long work is done for it. */
export function checkRequest(dataset: Dataset, settings: Settings, options: InferOptions): void {
  const { response } = buildResponse(dataset, settings, options.registry);
  mcmcOptions(settings, options);
  const { inference = "map" } = settings;
  if (!hasManyClasses(response) || inference === "map") return;
  throw new InputError(
    "too-many-classes",
    `\`inference\` ${inference} takes two classes, but the target has ${response.labels.length}.`,
    {
      remedy: "Leave it out, or fit one class against the rest.",
    },
  );
}

/** Chooses the model and fits it. `settings` has been through `resolveSettings`. */
export async function infer(dataset: Dataset, settings: Settings, options: InferOptions): Promise<Inferred> {
  checkRequest(dataset, settings, options);
  const { registry, onProgress, signal } = options;
  const run = { onProgress, signal };
  const given = options.structure;
  if (given) checkGivenStructure(given, dataset, settings);
  const choice: Choice = given
    ? { structure: given, domain: await buildDomain(dataset, given, registry, run) }
    : await chooseStructure(dataset, settings, registry, run);
  const { structure, domain } = choice;
  const model =
    choice.model ?? (await buildModel(dataset, settings, structure, registry, { ...run, domain }));
  const { mean, solver, seed, inference } = settings;
  if (inference === "mcmc")
    return { choice, model, posterior: await sample(dataset, settings, model, options) };
  const inla = { ...run, mean, solver, seed, start: choice.posterior?.hyperparameters };
  const posterior =
    inference === "inla"
      ? fitInla(model.prior, model.likelihood, model.observations, inla)
      : (choice.posterior ?? fitMode(model, settings, run));
  return { choice, ...calibrate({ dataset, settings }, { model, posterior }, run) };
}
