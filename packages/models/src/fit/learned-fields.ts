import type { FieldValues } from "@graph-matern/inference";
import type { MaternField } from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import { lengthScale, unitLength } from "../fields/variogram.js";
import type { AnyPosterior } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { fittedTerm } from "../model/term-estimates.js";
import type { TermStructure } from "../structure/structure.js";
import { MAIN } from "../terms/field.js";

/** A positive quantity that was learned as a function of place, at every row. */
export interface LearnedField {
  /** `tau`, `kappa`, `amplitude` or `lengthScale`; with `.2` and so on for the later fields of a sum. */
  readonly name: string;
  readonly values: Float64Array;
  /** A 95% credible interval, under INLA and MCMC. */
  readonly lower?: Float64Array;
  readonly upper?: Float64Array;
}

/** The structure's fields; or, where it has none, the field in space of the term that stands in for them. */
function fittedFields(model: Model, posterior: AnyPosterior): { field: MaternField; fitted: FieldValues }[] {
  const standIn = model.terms.find(({ component }) => component.name === MAIN);
  if (standIn?.field) {
    return [
      { field: standIn.field, fitted: fittedTerm(standIn, posterior).localValues as unknown as FieldValues },
    ];
  }
  return model.structure.fields.map((_, f) => ({
    field: model.prior.fields[f],
    fitted: posterior.fields[f],
  }));
}

/** For each field, √(κ/τ) at a typical node in the units of the coordinates. Absent without coordinates. */
export function lengthScales(model: Model, posterior: AnyPosterior): number[] | undefined {
  // A Euclidean field has one, if it has one range in the coordinates' own units.
  const { range, tau } = posterior.hyperparameters;
  const [term] = model.structure.terms ?? [];
  if (range && !((term.space ?? term) as TermStructure).units) return [tau ** -0.5];
  const scales = fittedFields(model, posterior).map(({ field, fitted }) =>
    lengthScale(field, fitted, model.domain),
  );
  return scales.length > 0 && scales.every(Number.isFinite) ? scales : undefined;
}

export function learnedFields(model: Model, posterior: AnyPosterior): LearnedField[] {
  const intervals = "fieldIntervals" in posterior ? posterior.fieldIntervals : [];
  return fittedFields(model, posterior).flatMap(({ field, fitted }, f) => {
    const suffix = f > 0 ? `.${f + 1}` : "";
    const projection = field.projection as CscMatrix;
    const read = (values: Float64Array): Float64Array => {
      const logs = new Float64Array(projection.rows);
      multiplyVectorInto(logs, projection, values.map(Math.log));
      return logs.map(Math.exp);
    };
    const words = (["tau", "kappa", "amplitude"] as const).filter((word) => {
      const value = field[word];
      return typeof value === "object" && "modes" in value;
    });
    const learned = words.map((word): LearnedField => {
      const name = word + suffix;
      const interval = intervals.find((one) => one.name === name);
      if (!interval) return { name, values: read(fitted[word]) };
      return {
        name,
        values: read(interval.median),
        lower: read(interval.lower),
        upper: read(interval.upper),
      };
    });
    if (words.every((word) => word === "amplitude")) return learned;
    const { tau, kappa } = fitted;
    const unit = unitLength(field, model.domain) ?? 1;
    const values = read(tau.map((value, node) => unit * Math.sqrt(kappa[node] / value)));
    return [...learned, { name: `lengthScale${suffix}`, values }];
  });
}
