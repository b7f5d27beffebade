import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { FieldStructure, Geometry } from "../structure/structure.js";
import type { Contest, Proposal } from "./contest.js";
import type { GeometryOptions } from "./geometries.js";

// Each move changes one thing about the leader. Margins are in nats of log marginal likelihood.

/** Within this of each other, two models are a tie, and the one that was guessed first stays. */
export const TIE = 1;
/** More parameters must earn a Bayes factor of 20. */
export const STRONG = 3;

/** The leader with other fields, started from those of its hyperparameters that keep their meaning. */
function withFields(contest: Contest, fields: readonly FieldStructure[], start: Hyperparameters): Proposal {
  const { structure, domain } = contest.leader.model;
  return { geometry: structure, domain, fields, start };
}

function without(hyperparameters: Hyperparameters, names: RegExp): Hyperparameters {
  return Object.fromEntries(Object.entries(hyperparameters).filter(([name]) => !names.test(name)));
}

export async function tryGeometries(contest: Contest, options: GeometryOptions): Promise<void> {
  const { fields, ...first } = contest.leader.model.structure;
  const challenge = (geometry: Geometry): Promise<boolean> => contest.challenge({ geometry, fields }, TIE);
  const [guess, ...others] = options.graphs;
  for (const laplacian of options.laplacians(first).slice(1)) await challenge({ ...guess, laplacian });
  for (const geometry of others) {
    const { laplacian } = contest.leader.model.structure;
    const suits = options.laplacians(geometry).some(({ name }) => name === laplacian.name);
    await challenge(suits ? { ...geometry, laplacian } : geometry);
  }
}

/** Climbs the ladder from the leader's rung while that pays; if the first step up does not, goes down. */
export async function trySmoothness(contest: Contest, ladder: readonly number[]): Promise<void> {
  const rung = ladder.indexOf(contest.leader.model.structure.fields[0].smoothness as number);
  for (const direction of [1, -1]) {
    let at = rung + direction;
    for (; at >= 0 && at < ladder.length; at += direction) {
      const [first, ...rest] = contest.leader.model.structure.fields;
      const start = without(contest.leader.posterior.hyperparameters, /^(tau|amplitude|noise)$/);
      const proposal = withFields(contest, [{ ...first, smoothness: ladder[at] }, ...rest], start);
      if (!(await contest.challenge(proposal, TIE))) break;
    }
    if (at !== rung + direction) return;
  }
}

export function tryVarying(
  contest: Contest,
  nonstationary: "tau" | "amplitude",
  modes: number,
): Promise<boolean> {
  const [first, ...rest] = contest.leader.model.structure.fields;
  const margin = first.nonstationary === "none" ? STRONG : TIE;
  const start = without(contest.leader.posterior.hyperparameters, /Mode/);
  return contest.challenge(withFields(contest, [{ ...first, nonstationary, modes }, ...rest], start), margin);
}

export function tryLongRange(contest: Contest): Promise<boolean> {
  const { model, posterior } = contest.leader;
  const { tau, amplitude } = posterior.hyperparameters;
  const fields = [...model.structure.fields, { smoothness: 2, nonstationary: "none", coarse: true } as const];
  const start = {
    ...posterior.hyperparameters,
    tau: 1.5 * tau,
    "tau.2": tau / 50,
    "amplitude.2": amplitude / 2,
  };
  return contest.challenge(withFields(contest, fields, start), STRONG);
}
