import { NumericalError, type Registry, type RunOptions } from "@graph-matern/core";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { type Dataset, requireTarget } from "../data/dataset.js";
import { totalLogJacobian } from "../data/transform.js";
import { fitMode, type ModePosterior } from "../fit/mode.js";
import type { Settings } from "../settings/settings.js";
import { buildDomain, type Domain } from "../structure/domain.js";
import { buildModel, type Model } from "../structure/model.js";
import type { FieldStructure, Geometry, Structure } from "../structure/structure.js";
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

export interface Entry {
  readonly model: Model;
  readonly posterior: ModePosterior;
  /** What integrating out an anisotropy takes off the log marginal likelihood. */
  readonly charge?: number;
}

export interface Proposal {
  readonly geometry: Geometry;
  readonly fields: readonly FieldStructure[];
  /** The geometry's, if it has been built. */
  readonly domain?: Domain;
  readonly start?: Hyperparameters;
  /** 0 only evaluates the model at `start`. */
  readonly maxIterations?: number;
}

/** A candidate that needs more steps than this is not worth waiting for. */
const CHALLENGER_ITERATIONS = 40;
/** One that stopped short of its mode must be this many nats better still, and then keeps its warning. */
const UNCONVERGED_MARGIN = 20;

/** Fits one model after another and keeps the best. */
export class Contest {
  readonly #dataset: Dataset;
  readonly #settings: Settings;
  readonly #registry: Registry;
  readonly #run: RunOptions;
  readonly #tried: Omit<Candidate, "chosen">[] = [];
  #leader: Entry | undefined;
  #lead = Number.NaN;
  #charge = 0;
  #failure: NumericalError | undefined;

  constructor(dataset: Dataset, settings: Settings, registry: Registry, run: RunOptions) {
    this.#dataset = dataset;
    this.#settings = settings;
    this.#registry = registry;
    this.#run = run;
  }

  get hasLeader(): boolean {
    return this.#leader !== undefined;
  }

  /** Throws the first failure if no model could be fitted. */
  get leader(): Entry {
    if (this.#leader) return this.#leader;
    throw this.#failure;
  }

  /** Nothing, where the numbers fail. */
  async fit({ geometry, fields, domain: built, start, maxIterations }: Proposal): Promise<Entry | undefined> {
    const { onProgress, signal } = this.#run;
    const prefix = `Model ${this.#tried.length + 1}: `;
    const run: RunOptions = {
      signal,
      onProgress: onProgress && ((at) => onProgress({ ...at, stage: prefix + at.stage })),
    };
    try {
      const domain = built ?? (await buildDomain(this.#dataset, geometry, this.#registry, run));
      const structure = { ...geometry, dimension: domain.dimension, fields };
      const model = await buildModel(this.#dataset, this.#settings, structure, this.#registry, {
        ...run,
        domain,
      });
      const limit = maxIterations ?? (this.#leader && CHALLENGER_ITERATIONS);
      return { model, posterior: fitMode(model, this.#settings, { ...run, start, maxIterations: limit }) };
    } catch (error) {
      if (!(error instanceof NumericalError)) throw error;
      this.#failure ??= error;
      return undefined;
    }
  }

  /** The entry takes the lead if its log marginal likelihood is higher by `margin`; returns whether it did. */
  enter(entry: Entry | undefined, margin: number): boolean {
    if (!entry) return false;
    const { structure } = entry.model;
    const { converged } = entry.posterior;
    const jacobian = totalLogJacobian(entry.model.response.transform, requireTarget(this.#dataset).values);
    const logEvidence = entry.posterior.logEvidence + jacobian;
    this.#charge = entry.charge ?? this.#charge;
    const logMarginal = entry.posterior.logMarginal + jacobian - (structure.anisotropy ? this.#charge : 0);
    this.#tried.push({
      description: describeStructure(structure),
      structure,
      scores: { logMarginal, logEvidence },
    });
    const held = this.#leader?.posterior;
    const doubt = converged || !held?.converged ? 0 : UNCONVERGED_MARGIN;
    const better = logMarginal > this.#lead + margin + doubt;
    if (held && !better) return false;
    this.#leader = entry;
    this.#lead = logMarginal;
    return true;
  }

  async challenge(proposal: Proposal, margin: number): Promise<boolean> {
    return this.enter(await this.fit(proposal), margin);
  }

  /** The leader first, then by their scores. */
  candidates(): Candidate[] {
    return this.#tried
      .map((tried) => ({ ...tried, chosen: tried.structure === this.leader.model.structure }))
      .sort((a, b) => Number(b.chosen) - Number(a.chosen) || b.scores.logMarginal - a.scores.logMarginal);
  }
}
