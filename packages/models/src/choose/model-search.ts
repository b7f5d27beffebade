import type { Registry, RunOptions } from "@graph-matern/core";
import { NumericalError } from "@graph-matern/core";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { Dataset } from "../data/dataset.js";
import type { Domain } from "../domain/domain.js";
import { buildDomain } from "../domain/domain.js";
import type { ModePosterior } from "../model/mode.js";
import { fitMode } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { buildModel } from "../model/model.js";
import type { Settings } from "../settings/settings.js";
import type { DraftStructure, Geometry, Structure } from "../structure/structure.js";
import { geometryOf } from "../structure/structure.js";
import { describeStructure } from "./describe.js";

/** A model that was tried, for the record. */
export interface Candidate {
  /** In a few words. */
  readonly description: string;
  readonly structure: Structure;
  /** What the candidates were compared by, first, and then other scores. */
  readonly scores: Readonly<Record<string, number>>;
  readonly chosen: boolean;
}

export interface FittedModel {
  readonly model: Model;
  readonly posterior: ModePosterior;
  /** What integrating out the learned parts of its structure, such as an anisotropy, takes off the log marginal likelihood. */
  readonly penalty: number;
}

export interface Proposal {
  readonly structure: DraftStructure;
  /** The structure's, if it has been built. The best model's is reused without being given. */
  readonly domain?: Domain;
  readonly start?: Hyperparameters;
  /** 0 only evaluates the model at `start`. */
  readonly maxIterations?: number;
  readonly penalty?: number;
  /** The fit is given up once it is clear that it will not beat the best model by this much. */
  readonly margin?: number;
}

export interface SearchProblem {
  readonly dataset: Dataset;
  /** They have been through `resolveSettings`. */
  readonly settings: Settings;
  readonly registry: Registry;
  readonly run: RunOptions;
}

// Margins are in nats of log marginal likelihood.

/** Within this of each other, two models are a tie, and the one that was tried first stays. */
export const TIE = 1;
/** More parameters must earn a Bayes factor of 20. */
export const STRONG = 3;
/** A model that stopped short of its mode must be this much better still, and then keeps its warning. */
const UNCONVERGED_MARGIN = 20;
/** A later candidate that needs more steps than this is not worth waiting for. */
const CANDIDATE_ITERATIONS = 40;

/**
 * From this many nodes or rows on, a fit ends when it stands to gain less than `LOOSE_TOLERANCE` nats. The last steps
 * run along the ridge of range and amplitude, on which predictions do not change, and would double the time.
 */
const MANY = 2000;
const LOOSE_TOLERANCE = 0.2;

const isSameGeometry = (draft: Geometry, built: Geometry): boolean =>
  JSON.stringify(geometryOf({ ...draft, dimension: draft.dimension ?? built.dimension })) ===
  JSON.stringify(geometryOf(built));

/** Fits one model after another, and keeps the one with the highest log marginal likelihood. */
export class ModelSearch {
  readonly problem: SearchProblem;
  readonly #tried: Omit<Candidate, "chosen">[] = [];
  #best: FittedModel | undefined;
  #failure: NumericalError | undefined;

  constructor(problem: SearchProblem) {
    this.problem = problem;
  }

  get hasModel(): boolean {
    return this.#best !== undefined;
  }

  /** Throws the first failure if no model could be fitted. */
  get best(): FittedModel {
    if (this.#best) return this.#best;
    throw this.#failure;
  }

  /** The best model with some of its structure changed, started from the given hyperparameters or else its own. */
  vary(changes: Partial<DraftStructure>, start = this.best.posterior.hyperparameters): Proposal {
    const { model, penalty } = this.best;
    return { structure: { ...model.structure, ...changes }, start, penalty };
  }

  /** In the target's units, so that models on different scales compare. */
  scores({ posterior, penalty }: FittedModel): { logMarginal: number; logEvidence: number } {
    return { logMarginal: posterior.logMarginal - penalty, logEvidence: posterior.logEvidence };
  }

  async #domainOf({ structure, domain }: Proposal, run: RunOptions): Promise<Domain> {
    if (domain) return domain;
    const best = this.#best?.model;
    if (best && isSameGeometry(structure, best.structure)) return best.domain;
    return buildDomain(this.problem.dataset, structure, this.problem.registry, run);
  }

  /** The log marginal likelihood that a proposal with a margin must reach. */
  #bar({ margin, penalty = 0 }: Proposal): number | undefined {
    return this.#best && margin !== undefined
      ? this.scores(this.#best).logMarginal + margin + penalty
      : undefined;
  }

  /** Nothing, where the numbers fail. */
  async fit(proposal: Proposal): Promise<FittedModel | undefined> {
    const { dataset, settings, registry } = this.problem;
    const { onProgress, signal } = this.problem.run;
    const { start, maxIterations = this.#best && CANDIDATE_ITERATIONS, penalty = 0 } = proposal;
    const stage = `Trying ${describeStructure(proposal.structure)}`;
    const run: RunOptions = { signal, onProgress: onProgress && ((at) => onProgress({ ...at, stage })) };
    try {
      const domain = await this.#domainOf(proposal, run);
      const structure = { ...proposal.structure, dimension: domain.dimension };
      const model = await buildModel(dataset, settings, structure, registry, { ...run, domain });
      const tolerance =
        Math.max(domain.laplacian.size, dataset.rowCount) >= MANY ? LOOSE_TOLERANCE : undefined;
      const options = { ...run, start, maxIterations, tolerance, abandonBelow: this.#bar(proposal) };
      return { model, posterior: fitMode(model, settings, options), penalty };
    } catch (error) {
      if (!(error instanceof NumericalError)) throw error;
      this.#failure ??= error;
      return undefined;
    }
  }

  /** Records the model, and keeps it if it beats the best by `margin`. Returns whether it did. */
  consider(fitted: FittedModel | undefined, margin: number): boolean {
    if (!fitted) return false;
    const { structure } = fitted.model;
    const scores = this.scores(fitted);
    const description = describeStructure(structure) + (fitted.posterior.converged ? "" : " (stopped early)");
    this.#tried.push({ description, structure, scores });
    const best = this.#best;
    if (best) {
      const doubt = fitted.posterior.converged || !best.posterior.converged ? 0 : UNCONVERGED_MARGIN;
      if (!(scores.logMarginal > this.scores(best).logMarginal + margin + doubt)) return false;
    }
    this.#best = fitted;
    return true;
  }

  async propose(proposal: Proposal, margin: number): Promise<boolean> {
    return this.consider(await this.fit({ ...proposal, margin }), margin);
  }

  /** Puts on record the comparison that another search made on a sample, whose best model is the one fitted here. */
  adoptCandidates(trial: ModelSearch): void {
    const { structure } = this.best.model;
    const sampledRows = trial.problem.dataset.rowCount;
    this.#tried.length = 0;
    for (const { chosen, ...tried } of trial.candidates()) {
      this.#tried.push({ ...tried, ...(chosen && { structure }), scores: { ...tried.scores, sampledRows } });
    }
  }

  /** The best first, then by their scores. */
  candidates(): Candidate[] {
    return this.#tried
      .map((tried) => ({ ...tried, chosen: tried.structure === this.best.model.structure }))
      .sort((a, b) => Number(b.chosen) - Number(a.chosen) || b.scores.logMarginal - a.scores.logMarginal);
  }
}
