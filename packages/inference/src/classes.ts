import { InputError, requireInteger, requireKnownOptions } from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import type { Observations } from "./design.js";
import { FIT_OPTIONS, type FitOptions } from "./fit.js";
import { LatentModel } from "./model.js";
import { once } from "./once.js";
import { complete, maximize } from "./optimize/maximize.js";
import { createPosterior, type FitSummary, type Posterior, summarize } from "./posterior.js";

/** `values` are class indices from 0, or NaN. */
export interface ClassObservations extends Observations {
  readonly classes: number;
}

export interface ClassOptions extends FitOptions {
  /** Fixes the calibration's exponent, which is otherwise learned. */
  readonly sharpness?: number;
}

export interface ClassPosterior extends FitSummary {
  readonly classes: number;
  /** Rows × classes, row-major; each row sums to 1. */
  readonly probabilities: Float64Array;
  /** Rows × classes: the linear predictor of each class against the rest; NaN for a class without labels. */
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The posterior behind each of those columns. */
  readonly byClass: readonly (Posterior | undefined)[];
  /** The probabilities are the classes' own, raised to this power and normalized. */
  readonly sharpness: number;
  /** Observed rows × classes: each row's probabilities given the other rows' labels. */
  readonly leaveOneOut: { readonly rows: Int32Array; readonly probabilities: Float64Array };
}

function classCounts({ values, classes }: ClassObservations): Int32Array {
  const counts = new Int32Array(requireInteger("The number of classes", classes, 1));
  values.forEach((value, row) => {
    if (Number.isNaN(value)) return;
    if (!(Number.isInteger(value) && value >= 0 && value < classes)) {
      throw new InputError(
        "invalid-argument",
        `Row ${row} has the class ${value}, but classes run from 0 to ${classes - 1}.`,
      );
    }
    counts[value]++;
  });
  if (counts.filter((count) => count > 0).length < 2) {
    throw new InputError("one-class", "Classification needs labels of at least two classes.", {
      remedy: "Label some rows of another class.",
    });
  }
  return counts;
}

/** Rows × classes. A class without labels keeps the chance `unseen`, and the others share the rest. */
function normalized(
  chances: readonly (Float64Array | undefined)[],
  sharpness: number,
  unseen: number,
): Float64Array {
  const classes = chances.length;
  const present = chances.flatMap((chance, k) => (chance ? [{ k, chance }] : []));
  const rows = present[0].chance.length;
  const out = new Float64Array(rows * classes).fill(unseen);
  for (let r = 0; r < rows; r++) {
    const most = present.reduce((best, { chance }) => Math.max(best, chance[r]), Number.MIN_VALUE);
    let sum = 0;
    for (const { k, chance } of present) {
      out[r * classes + k] = Math.max((chance[r] / most) ** sharpness, 1e-300);
      sum += out[r * classes + k];
    }
    for (const { k } of present) out[r * classes + k] *= (1 - unseen * (classes - present.length)) / sum;
  }
  return out;
}

/**
 * Laplace's approximation is underconfident about labels. This is the power of the classes' chances that, once
 * they are normalized, has the best log score, under a standard normal prior on its logarithm. `heldOut` has
 * each class's leave-one-out chances, and `labels` the true classes of the same rows.
 */
function classSharpness(heldOut: readonly (Float64Array | undefined)[], labels: Float64Array): number {
  const score = (logSharpness: number): number => {
    const probabilities = normalized(heldOut, Math.exp(logSharpness), 0);
    const fit = labels.reduce(
      (sum, label, j) => sum + Math.log(probabilities[j * heldOut.length + label]),
      0,
    );
    return fit - logSharpness ** 2 / 2;
  };
  let [low, high] = [-3, 4];
  while (high - low > 1e-3) {
    const third = (high - low) / 3;
    if (score(low + third) < score(high - third)) low += third;
    else high -= third;
  }
  return Math.exp((low + high) / 2);
}

/**
 * Classification with any number of classes: a field for each class against the rest, under a binary
 * likelihood and shared hyperparameters. Two classes need one field, and are calibrated only if its amplitude
 * is learned.
 */
export function fitClasses(
  prior: Prior,
  likelihood: Likelihood,
  observations: ClassObservations,
  options: ClassOptions = {},
): ClassPosterior {
  requireKnownOptions("fitClasses", options, [...FIT_OPTIONS, "sharpness"]);
  const { classes, values } = observations;
  const counts = classCounts(observations);
  const modelled = classes === 2 ? [1] : [...counts.keys()].filter((k) => counts[k] > 0);
  const bound = modelled.map((k) =>
    bindLikelihood(likelihood, {
      ...observations,
      values: values.map((value) => (Number.isNaN(value) ? value : Number(value === k))),
    }),
  );
  if (bound[0].response !== "binary") {
    throw new InputError("invalid-argument", `The likelihood "${bound[0].name}" is not one for labels.`, {
      remedy: "Use probit or logit.",
    });
  }
  const model = new LatentModel(prior, bound, observations, options);
  const maximum = complete(maximize(model, options));
  const byClass = Array.from(counts, (_, k) =>
    modelled.includes(k) ? createPosterior(model, maximum, options, modelled.indexOf(k)) : undefined,
  );

  /** A column for each class; with two, the first is the mirror image of the second. */
  const columns = (of: (posterior: Posterior) => Float64Array, mirror: (x: number) => number) => {
    const own = byClass.map((posterior) => posterior && of(posterior));
    return classes === 2 ? [own[1]?.map(mirror), own[1]] : own;
  };
  const stacked = (parts: readonly (Float64Array | undefined)[]): Float64Array =>
    Float64Array.from(
      { length: values.length * classes },
      (_, at) => parts[at % classes]?.[Math.floor(at / classes)] ?? Number.NaN,
    );

  const rows = model.design.observedRows;
  const labels = Float64Array.from(rows, (row) => values[row]);
  const parameters = model.likelihoodParameters(maximum.evaluation.point);
  const heldOut = columns(
    ({ leaveOneOut: { mean, sd } }) =>
      mean.map((value, j) => bound[0].moments(rows[j], value, Math.min(sd[j], 1e6), parameters).mean),
    (chance) => 1 - chance,
  );
  const learnsAmplitude =
    model.prior.parts.slice(model.fieldCount).some(({ parameters }) => parameters.length > 0) ||
    prior.fields.some(
      ({ amplitude }) => !(typeof amplitude === "number" || amplitude instanceof Float64Array),
    );
  const sharpness =
    options.sharpness ?? (classes > 2 || learnsAmplitude ? classSharpness(heldOut, labels) : 1);
  const unseen = 1 / (rows.length + classes);
  const chances = () =>
    columns(
      (posterior) => posterior.predictive().mean,
      (chance) => 1 - chance,
    );
  const probabilities = once(() => normalized(chances(), sharpness, unseen));
  const mean = once(() =>
    stacked(
      columns(
        (posterior) => posterior.mean,
        (value) => -value,
      ),
    ),
  );
  const sd = once(() =>
    stacked(
      columns(
        (posterior) => posterior.sd,
        (value) => value,
      ),
    ),
  );

  return {
    ...summarize(model, maximum),
    classes,
    byClass,
    sharpness,
    leaveOneOut: { rows, probabilities: normalized(heldOut, sharpness, unseen) },
    get probabilities() {
      return probabilities();
    },
    get mean() {
      return mean();
    },
    get sd() {
      return sd();
    },
  };
}
