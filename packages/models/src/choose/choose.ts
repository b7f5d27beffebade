import type { Registry, RunOptions } from "@graph-matern/core";
import { isJoint } from "@graph-matern/likelihoods";
import { type Dataset, knownRows } from "../data/dataset.js";
import type { Domain } from "../domain/domain.js";
import { buildDomain } from "../domain/domain.js";
import type { ModePosterior } from "../model/mode.js";
import type { Model } from "../model/model.js";
import type { BuiltResponse } from "../response/response.js";
import { buildResponse } from "../response/response.js";
import { isGaussian } from "../response/scale.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import { fixesScales, geometryOptions, smoothnesses } from "./geometries.js";
import { isLarge, onSample } from "./large.js";
import type { Candidate, SearchProblem } from "./model-search.js";
import { ModelSearch } from "./model-search.js";
import { searchOffPlane } from "./off-plane.js";
import { searchOnGraph } from "./on-graph.js";
import { searchOnMesh } from "./on-mesh.js";
import { isCensored, onExactRows } from "./scale-exact-rows.js";
import type { Scope, Strategy } from "./scope.js";
import { inTime } from "./time.js";
import { withRequestedTerms, withTime } from "./time-guess.js";
import { withFeatures } from "./with-features.js";

export interface Choice {
  readonly structure: Structure;
  /** What has been built or fitted already, so that it need not be done again. */
  readonly domain: Domain;
  readonly model?: Model;
  /** Of `model`, from `fitMode`. */
  readonly posterior?: ModePosterior;
  /** The chosen one first. */
  readonly candidates?: readonly Candidate[];
}

/** Newton's method takes about this many times the work of a Gaussian likelihood. */
const NEWTON_EFFORT = 3;

/**
 * A fractional smoothness costs the cube of its number of terms. On this many rows, three terms hold its spectrum to
 * `LARGE_TOLERANCE`, which the learned hyperparameters absorb, at an eighth of the cost of six.
 */
const LARGE_ROWS = 20_000;
const LARGE_TOLERANCE = 0.08;

function toleranceFor(dataset: Dataset, settings: Settings): number | undefined {
  const isOpen = !Number.isInteger(settings.smoothness ?? 2) && settings.tolerance === undefined;
  return isOpen && dataset.rowCount >= LARGE_ROWS && !fixesScales(dataset, settings)
    ? LARGE_TOLERANCE
    : undefined;
}

function scopeOf({ dataset, settings }: SearchProblem, built: BuiltResponse | undefined): Scope {
  const { smoothness, nonstationary, fieldModes: modes, inference } = settings;
  const observed = built ? knownRows(built.data.values).length : 0;
  const isLabels = built?.response.kind === "class";
  const geometries = geometryOptions(dataset, settings, { mayMesh: observed > 0, isLabels });
  const guesses = fixesScales(dataset, settings)
    ? [2]
    : smoothnesses(geometries, dataset, observed, isLabels);
  const field = { smoothness: smoothness ?? guesses[0], nonstationary: nonstationary ?? "none", modes };
  // A sampler pays for every further parameter in every step.
  const isOpen = smoothness === undefined && inference !== "mcmc";
  return {
    guess: withFeatures(
      withRequestedTerms(
        { ...geometries.graphs[0], fields: [field], tolerance: toleranceFor(dataset, settings) },
        dataset,
      ),
      dataset,
    ),
    geometries,
    observed,
    isLabels,
    effort: built && (!isGaussian(built.likelihood) || isCensored({ dataset, settings })) ? NEWTON_EFFORT : 1,
    ladder: smoothness === undefined ? guesses.toSorted() : [],
    isOpen,
    // Labels say too little about scale to show how it varies.
    mayVary: isOpen && nonstationary === undefined && !isLabels,
  };
}

function strategyInSpace({ dataset }: SearchProblem, { guess }: Scope): Strategy {
  if (guess.scales) return searchOffPlane;
  if (guess.graph.kind !== "mesh") return searchOnGraph;
  return isLarge(dataset) ? onSample(searchOnMesh) : searchOnMesh;
}

function strategyFor(problem: SearchProblem, scope: Scope): Strategy {
  const inSpace = strategyInSpace(problem, scope);
  return problem.dataset.time ? inTime(inSpace) : onExactRows(inSpace);
}

/**
 * Settles all that the settings leave open: from a first guess, by a greedy search on the log marginal
 * likelihood if there are observations. `settings` has been through `resolveSettings`.
 */
export async function chooseStructure(
  dataset: Dataset,
  settings: Settings,
  registry: Registry,
  run: RunOptions,
): Promise<Choice> {
  const problem = { dataset, settings, registry, run };
  const built = dataset.target && buildResponse(dataset, settings, registry);
  const scope = scopeOf(problem, built);
  if (!built || isJoint(built.likelihood) || fixesScales(dataset, settings)) {
    const guess = withTime(scope, problem);
    const domain = await buildDomain(dataset, guess, registry, run);
    return { structure: { ...guess, dimension: domain.dimension }, domain };
  }
  const search = new ModelSearch(problem);
  await strategyFor(problem, scope)(search, scope);
  const { model, posterior } = search.best;
  const candidates = search.candidates();
  return {
    structure: model.structure,
    domain: model.domain,
    model,
    posterior,
    candidates: candidates.length > 1 ? candidates : [],
  };
}
