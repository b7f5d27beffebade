import { type ModelSearch, STRONG, TIE } from "./model-search.js";
import { without } from "./moves.js";
import type { Scope, StepLimits } from "./scope.js";
import { affords } from "./scope.js";

const LIMITS: Record<"amplitude" | "tau", StepLimits> = {
  amplitude: { observed: 100, work: 250_000 },
  tau: { observed: 300, work: 60_000 },
};

/** About this many observations inform one mode. */
const OBSERVATIONS_PER_MODE = 30;
const FEWEST_MODES = 8;
const MOST_MODES = 60;
/** The modes' values at all nodes must not outweigh the factor in time or memory. */
const MOST_BASIS_ENTRIES = 3e6;

function modesFor(observed: number, nodes: number): number {
  const most = Math.min(observed / OBSERVATIONS_PER_MODE, MOST_MODES, MOST_BASIS_ENTRIES / nodes);
  return Math.round(Math.max(FEWEST_MODES, most));
}

/** Lets the first field's amplitude vary from place to place; or τ in its place, once the amplitude has won. */
export async function tryVarying(
  search: ModelSearch,
  scope: Scope,
  nonstationary: "tau" | "amplitude",
): Promise<boolean> {
  const { model, posterior } = search.best;
  const [first, ...rest] = model.structure.fields;
  if (!first || !scope.mayVary || !affords(search, scope, LIMITS[nonstationary])) return false;
  if (nonstationary === "tau" && first.nonstationary !== "amplitude") return false;
  const modes = modesFor(scope.observed, model.domain.laplacian.size);
  const fields = [{ ...first, nonstationary, modes }, ...rest];
  const proposal = search.vary({ fields }, without(posterior.hyperparameters, /Mode/));
  return search.propose(proposal, first.nonstationary === "none" ? STRONG : TIE);
}
