import { InputError, requireInteger, requireKnownOptions } from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { selectRows } from "@graph-matern/sparse-linalg";
import type { Refit } from "./class-bootstrap.js";
import { bootstrapLabels } from "./class-bootstrap.js";
import { bestSharpness, classProbabilities, drawClasses } from "./class-probabilities.js";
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
  /** Joint draws of every row's class, rows × count, with the frequencies of `probabilities`. */
  drawClasses(count: number, seed?: number): Float64Array;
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

/** A class keeps enough of its labels when one is left out if it has this many. */
const FEWEST_TO_LEAVE_OUT = 3;

type Columns = (Float64Array | undefined)[];

/** A field for each class against the rest, and what follows from them before any calibration. */
interface ClassFields {
  readonly model: LatentModel;
  readonly summary: FitSummary;
  readonly byClass: readonly (Posterior | undefined)[];
  /** A column for each class; with two, the first is the mirror image of the second. */
  columns(of: (posterior: Posterior) => Float64Array, mirror: (value: number) => number): Columns;
  chances(): Columns;
  /** At the observed rows, each from the others' labels. */
  heldOutChances(): Columns;
}

const complement = (chance: number): number => 1 - chance;

function fitFields(
  prior: Prior,
  likelihood: Likelihood,
  observations: ClassObservations,
  options: FitOptions,
): ClassFields {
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
  const columns: ClassFields["columns"] = (of, mirror) => {
    const own = byClass.map((posterior) => posterior && of(posterior));
    return classes === 2 ? [own[1]?.map(mirror), own[1]] : own;
  };
  const parameters = model.likelihoodParameters(maximum.evaluation.point);
  const heldOut = ({ leaveOneOut: { rows, mean, sd } }: Posterior): Float64Array =>
    mean.map((value, j) => bound[0].moments(rows[j], value, Math.min(sd[j], 1e6), parameters).mean);
  return {
    model,
    summary: summarize(model, maximum),
    byClass,
    columns,
    chances: once(() => columns((posterior) => posterior.predictive().mean, complement)),
    heldOutChances: once(() => columns(heldOut, complement)),
  };
}

function learnsAmplitude({ fields }: Prior, model: LatentModel): boolean {
  return (
    model.prior.parts.slice(model.fieldCount).some(({ parameters }) => parameters.length > 0) ||
    fields.some(({ amplitude }) => !(typeof amplitude === "number" || amplitude instanceof Float64Array))
  );
}

/** Each row's own label, or else its likeliest. */
function predictedClasses(chances: Columns, values: Float64Array): Int32Array {
  return Int32Array.from(values, (value, row) => {
    const own = chances.map((chance) => chance?.[row] ?? -1);
    return Number.isNaN(value) ? own.indexOf(Math.max(...own)) : value;
  });
}

/** From leave-one-out, if most labels belong to classes that can spare one, and else from the bootstrap. */
function learnSharpness(fields: ClassFields, observations: ClassObservations, refit: Refit): number {
  const counts = classCounts(observations);
  const labels = selectRows(observations.values, fields.model.design.observedRows);
  const spared = Int32Array.from(labels.keys()).filter((j) => counts[labels[j]] >= FEWEST_TO_LEAVE_OUT);
  if (2 * spared.length < labels.length) {
    const predicted = predictedClasses(fields.chances(), observations.values);
    return bestSharpness(bootstrapLabels(observations, { predicted, counts }, refit));
  }
  const chances = fields.heldOutChances().map((chance) => chance && selectRows(chance, spared));
  return bestSharpness([{ chances, labels: selectRows(labels, spared) }]);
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
  const fields = fitFields(prior, likelihood, observations, options);
  const { model, summary, byClass, columns } = fields;
  const { mean: kindOfMean, solver, seed, signal } = options;
  const fixed = {
    mean: kindOfMean,
    solver,
    seed,
    signal,
    lazy: true,
    start: summary.hyperparameters,
    maxIterations: 0,
  };
  const refit: Refit = (other) => fitFields(prior, likelihood, { ...other, classes }, fixed).chances();
  const isCalibrated = classes > 2 || learnsAmplitude(prior, model);
  const sharpness = once(
    () => options.sharpness ?? (isCalibrated ? learnSharpness(fields, observations, refit) : 1),
  );

  const rows = model.design.observedRows;
  const unseen = 1 / (rows.length + classes);
  const stacked = (parts: Columns): Float64Array =>
    Float64Array.from(
      { length: values.length * classes },
      (_, at) => parts[at % classes]?.[Math.floor(at / classes)] ?? Number.NaN,
    );
  const probabilities = once(() => classProbabilities(fields.chances(), sharpness(), unseen));
  const leaveOneOut = once(() => ({
    rows,
    probabilities: classProbabilities(fields.heldOutChances(), sharpness(), unseen),
  }));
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
  if (!options.lazy) sharpness();
  return {
    ...summary,
    classes,
    byClass,
    get sharpness() {
      return sharpness();
    },
    get leaveOneOut() {
      return leaveOneOut();
    },
    get probabilities() {
      return probabilities();
    },
    get mean() {
      return mean();
    },
    get sd() {
      return sd();
    },
    drawClasses: (count, drawSeed = 0) => drawClasses(byClass, probabilities(), count, drawSeed),
  };
}
