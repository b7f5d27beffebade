import type { Registry, RunOptions } from "@graph-matern/core";
import { type Dataset, knownRows } from "../data/dataset.js";
import { buildResponse, isGaussian, isJoint } from "../data/response.js";
import type { ModePosterior } from "../fit/mode.js";
import type { Settings } from "../settings/settings.js";
import { buildDomain, type Domain } from "../structure/domain.js";
import type { Model } from "../structure/model.js";
import type { FieldStructure, Structure } from "../structure/structure.js";
import { learnAnisotropy } from "./anisotropy.js";
import { type Candidate, Contest } from "./contest.js";
import { type GeometryOptions, geometryOptions } from "./geometries.js";
import { STRONG, TIE, tryGeometries, tryLongRange, trySmoothness, tryVarying } from "./moves.js";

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

/** What the search needs to know about the data and the settings. */
interface Scope {
  readonly observed: number;
  readonly isLabels: boolean;
  /** Nodes times the factorizations that one evaluation takes: a count, so that all machines choose alike. */
  readonly work: number;
  readonly ladder: readonly number[];
  /** Whether the prior may be more than one stationary, isotropic field. */
  readonly isOpen: boolean;
  readonly mayVary: boolean;
}

/** Each step of the search is taken up to this much work, and from this many observations. */
const STEPS = {
  geometry: { work: 30_000, observed: 10 },
  smoothness: { work: 60_000, observed: 10 },
  tau: { work: 60_000, observed: 300 },
  amplitude: { work: 250_000, observed: 100 },
  longRange: { work: 400_000, observed: 300 },
  anisotropy: { work: 400_000, observed: 50 },
};

/** The observation solver makes a high smoothness cheap up to about this many observations. */
const FEW = 1500;

function modesFor(observed: number, nodes: number): number {
  return Math.round(Math.max(8, Math.min(observed / 30, 60, 3e6 / nodes)));
}

/** The first guess comes first. */
function smoothnesses(
  options: GeometryOptions,
  { sites }: Dataset,
  observed: number,
  isLabels: boolean,
): number[] {
  if (options.graphs[0].graph.kind === "mesh") return [2, 3];
  if (observed > FEW || sites.kind === "coordinates" || sites.kind === "lonlat") return [2, 1, 3];
  return isLabels ? [4, 2, 3] : [2, 1, 3, 4];
}

async function search(contest: Contest, options: GeometryOptions, scope: Scope): Promise<void> {
  const { observed, work, ladder, isOpen } = scope;
  const affords = (step: keyof typeof STEPS): boolean =>
    work <= STEPS[step].work && observed >= STEPS[step].observed;
  const { structure, domain } = contest.leader.model;
  const isMesh = structure.graph.kind === "mesh";
  const isFlat = domain.layout?.points.metric === "euclidean";
  const modes = modesFor(observed, domain.laplacian.size);
  // Labels say too little about scale to show how it varies.
  const mayVary = scope.mayVary && !scope.isLabels;

  if (affords("geometry")) await tryGeometries(contest, options);
  if (isOpen && isMesh && isFlat && affords("anisotropy"))
    contest.enter(await learnAnisotropy(contest), STRONG);
  if (isOpen && isMesh && affords("longRange")) await tryLongRange(contest);
  const varies = mayVary && affords("amplitude") && (await tryVarying(contest, "amplitude", modes));
  if (affords("smoothness")) await trySmoothness(contest, ladder);
  if (varies && affords("tau")) await tryVarying(contest, "tau", modes);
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
  const built = dataset.target && buildResponse(dataset, settings, registry);
  const observed = built ? knownRows(built.data.values).length : 0;
  const isLabels = built?.response.kind === "class";
  const options = geometryOptions(dataset, settings, { mayMesh: observed > 0, isLabels });
  const [geometry] = options.graphs;
  const domain = await buildDomain(dataset, geometry, registry, run);

  // A value of τ, κ or the amplitude means something for one Laplacian and one smoothness only.
  const { tau, kappa, amplitude, rescale, fieldLocation, fieldShift, smoothness, nonstationary } = settings;
  const scales = [tau, kappa, amplitude, rescale, fieldLocation, fieldShift, dataset.tau, dataset.kappa];
  const isScaled = scales.some((value) => value !== undefined);
  const guesses = smoothnesses(options, dataset, observed, isLabels);
  const field: FieldStructure = {
    smoothness: smoothness ?? (isScaled ? 2 : guesses[0]),
    nonstationary: nonstationary ?? "none",
    modes: settings.fieldModes,
  };
  if (!built || isJoint(built.likelihood) || isScaled) {
    return { structure: { ...geometry, dimension: domain.dimension, fields: [field] }, domain };
  }

  const ladder = smoothness === undefined ? guesses.toSorted() : [];
  const contest = new Contest(dataset, settings, registry, run);
  await contest.challenge({ geometry, domain, fields: [field] }, TIE);
  for (const lower of ladder.filter((rung) => rung < guesses[0]).reverse()) {
    if (contest.hasLeader) break;
    await contest.challenge({ geometry, domain, fields: [{ ...field, smoothness: lower }] }, TIE);
  }

  // A sampler pays for every further parameter in every step.
  const isOpen = smoothness === undefined && settings.inference !== "mcmc";
  await search(contest, options, {
    observed,
    isLabels,
    work: domain.laplacian.size * (isGaussian(built.likelihood) ? 1 : 3),
    ladder,
    isOpen,
    mayVary: isOpen && nonstationary === undefined,
  });
  const { model, posterior } = contest.leader;
  const candidates = contest.candidates();
  return {
    structure: model.structure,
    domain: model.domain,
    model,
    posterior,
    candidates: candidates.length > 1 ? candidates : [],
  };
}
