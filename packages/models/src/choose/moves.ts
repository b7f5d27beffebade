import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { Geometry } from "../structure/structure.js";
import { geometryOf } from "../structure/structure.js";
import { type ModelSearch, TIE } from "./model-search.js";
import { chooseScale } from "./scale.js";
import type { Scope, StepLimits } from "./scope.js";
import { affords } from "./scope.js";

// Each move changes one thing about the best model, if the data are informative enough and small enough.

const GEOMETRY: StepLimits = { observed: 10, work: 30_000 };
const SMOOTHNESS: StepLimits = { observed: 10, work: 60_000 };
/**
 * A smoother field carries slopes on beyond the data, and the way back from a root or a logarithm magnifies that.
 * Fewer observations than this leave gaps in which it can double the error.
 */
const FEWEST_FOR_SMOOTHER_ON_SCALE = 100;

export function without(hyperparameters: Hyperparameters, names: RegExp): Hyperparameters {
  return Object.fromEntries(Object.entries(hyperparameters).filter(([name]) => !names.test(name)));
}

/** Fits the first guess, on the scale that suits the target; where its numbers fail, the same with a lower smoothness. */
export async function tryGuess(search: ModelSearch, scope: Scope): Promise<void> {
  const { guess, ladder, start } = scope;
  if (await chooseScale(search, scope)) return;
  if (await search.propose({ structure: guess, start }, TIE)) return;
  const [first, ...rest] = guess.fields;
  for (const smoothness of ladder.filter((rung) => rung < (first?.smoothness as number)).reverse()) {
    if (search.hasModel) return;
    await search.propose({ structure: { ...guess, fields: [{ ...first, smoothness }, ...rest] } }, TIE);
  }
}

/** The other Laplacians on the first graph, and then the other graphs. */
export async function tryGeometries(search: ModelSearch, scope: Scope): Promise<void> {
  if (!affords(search, scope, GEOMETRY)) return;
  const { graphs, laplacians } = scope.geometries;
  const propose = (geometry: Geometry): Promise<boolean> =>
    search.propose(search.vary(geometryOf(geometry), {}), TIE);
  const [guess, ...others] = graphs;
  for (const laplacian of laplacians(guess).slice(1)) await propose({ ...guess, laplacian });
  for (const geometry of others) {
    const { laplacian } = search.best.model.structure;
    const suits = laplacians(geometry).some(({ name }) => name === laplacian.name);
    await propose(suits ? { ...geometry, laplacian } : geometry);
  }
}

/** Climbs a ladder from the rung `from` while `tryRung` says that it pays; if the first step up does not, goes down. */
export async function climb<T>(
  ladder: readonly T[],
  from: T,
  tryRung: (rung: T) => Promise<boolean>,
): Promise<void> {
  const first = ladder.indexOf(from);
  if (first < 0) return;
  for (const direction of [1, -1]) {
    let at = first + direction;
    while (at >= 0 && at < ladder.length && (await tryRung(ladder[at]))) at += direction;
    if (at !== first + direction) return;
  }
}

export async function trySmoothness(search: ModelSearch, scope: Scope): Promise<void> {
  if (!affords(search, scope, SMOOTHNESS)) return;
  const { fields, scale } = search.best.model.structure;
  const from = fields[0]?.smoothness as number;
  const mayRise = !scale || scale.power === 1 || scope.observed >= FEWEST_FOR_SMOOTHER_ON_SCALE;
  const ladder = scope.ladder.filter((rung) => mayRise || rung <= from);
  await climb(ladder, from, (smoothness) => {
    const [first, ...rest] = search.best.model.structure.fields;
    const start = without(search.best.posterior.hyperparameters, /^(tau|amplitude|noise)$/);
    return search.propose(search.vary({ fields: [{ ...first, smoothness }, ...rest] }, start), TIE);
  });
}
