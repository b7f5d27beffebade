import { learnAnisotropy } from "./anisotropy.js";
import { levelVariance } from "./levelling.js";
import { type ModelSearch, STRONG } from "./model-search.js";
import { tryGuess, trySmoothness } from "./moves.js";
import { tryEuclidean } from "./rough.js";
import type { Scope, StepLimits } from "./scope.js";
import { affords } from "./scope.js";
import { tryVarying } from "./spread.js";

const ANISOTROPY: StepLimits = { observed: 50, work: 400_000 };
const LONG_RANGE: StepLimits = { observed: 300, work: 400_000 };
/** From here on the steps are dear, and a Euclidean field that wins spares the rest. */
const MANY_OBSERVATIONS = 2000;

/** The second field starts with about seven times the range, and the first gives up some of its own. */
const LONG_RANGE_START = { tau: 1 / 50, amplitude: 1 / 2, firstTau: 1.5 };

function tryLongRange(search: ModelSearch): Promise<boolean> {
  const { model, posterior } = search.best;
  const { tau, amplitude } = posterior.hyperparameters;
  const fields = [...model.structure.fields, { smoothness: 2, nonstationary: "none", coarse: true } as const];
  const start = {
    ...posterior.hyperparameters,
    tau: LONG_RANGE_START.firstTau * tau,
    "tau.2": LONG_RANGE_START.tau * tau,
    "amplitude.2": LONG_RANGE_START.amplitude * amplitude,
  };
  return search.propose(search.vary({ fields }, start), STRONG);
}

export async function searchOnMesh(search: ModelSearch, scope: Scope): Promise<void> {
  await tryGuess(search, scope);
  await levelVariance(search);
  const isFlat = search.best.model.domain.layout?.points.metric === "euclidean";
  if (scope.isOpen && isFlat && affords(search, scope, ANISOTROPY)) {
    search.consider(await learnAnisotropy(search), STRONG);
  }
  // On a large table the Euclidean field would cost several times as much.
  const mayLeaveMesh = !scope.isSample;
  const isEarly = scope.observed > MANY_OBSERVATIONS;
  if (mayLeaveMesh && isEarly && (await tryEuclidean(search, scope))) return;
  if (scope.isOpen && affords(search, scope, LONG_RANGE)) await tryLongRange(search);
  await tryVarying(search, scope, "amplitude");
  await trySmoothness(search, scope);
  await tryVarying(search, scope, "tau");
  await levelVariance(search);
  if (mayLeaveMesh && !isEarly) await tryEuclidean(search, scope);
}
