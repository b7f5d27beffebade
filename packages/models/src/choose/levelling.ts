import { typicalValue } from "../data/arrays.js";
import { levelRange, planeRange } from "../fields/levelling.js";
import type { ModelSearch } from "./model-search.js";

/** The variance in a channel is off by the ratio of the two ranges, so within this its sd is within 10%. */
const NEAR_ENOUGH = 1.2;
const ROUNDS = 3;

/** Within a boundary, refits until each field's variance has been levelled at about the range that it turns out to have. */
export async function levelVariance(search: ModelSearch): Promise<void> {
  const { dataset, settings, run } = search.problem;
  for (let round = 0; dataset.boundary && round < ROUNDS; round++) {
    const { model, posterior } = search.best;
    const { structure, domain } = model;
    const fields = structure.fields.map((field, f) => {
      const { tau, kappa, smoothness } = posterior.fields[f];
      const levelledAt = typicalValue(tau.length, (node) => planeRange(tau[node], kappa[node], smoothness));
      return { ...field, levelledAt: levelledAt as number };
    });
    const isLevel = fields.every(({ levelledAt }, f) => {
      const before = levelRange(structure.fields[f], { dataset, settings, structure, domain, run });
      return Math.abs(Math.log(levelledAt / before)) < Math.log(NEAR_ENOUGH);
    });
    // The level is part of the model's definition, and not for the evidence to choose.
    if (isLevel || !(await search.propose(search.vary({ fields }), Number.NEGATIVE_INFINITY))) return;
  }
}
