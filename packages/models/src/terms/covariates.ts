import { InputError } from "@graph-matern/core";
import { type CscMatrix, selectRows, transpose, transposeTimes } from "@graph-matern/sparse-linalg";
import { knotsOf, smoothEffect, smoothKnots, varyingCoefficient } from "@graph-matern/terms";
import * as v from "valibot";
import { type Column, type Dataset, knownRows } from "../data/dataset.js";
import { floats } from "../data/schemas.js";
import type { TermStructure } from "../structure/structure.js";
import { termColumn } from "./columns.js";
import type { Estimates, KindOf, SavedTerm, TermEstimate, TermKind, TermPosterior } from "./term.js";

// Effects of a numeric covariate that are not one straight line: a curve, or a slope that changes with the place.

export interface SmoothTerm extends TermStructure {
  readonly column: string;
}

export interface VaryingTerm extends SmoothTerm {
  /** The coefficient as a term of its own, with the same name. */
  readonly space: TermStructure;
}

interface SavedCovariate extends SavedTerm {
  readonly column: string;
  /** The covariate at the observed rows. */
  readonly observed: Float64Array;
}

interface SavedSmooth extends SavedCovariate {
  readonly knots: Float64Array;
  readonly reference?: number;
  readonly tau: number;
  readonly amplitude: number;
}

const covariateSchema = { name: v.string(), column: v.string(), observed: floats };

function observedValues({ name, values }: Column, { target }: Dataset): Float64Array {
  const observed = target ? selectRows(values, knownRows(target.values)) : values;
  if (observed.some((value) => value !== observed[0])) return observed;
  throw new InputError(
    "constant-covariate",
    `"${name}" is ${observed[0]} in every observed row, so it has no curve to show.`,
    {
      remedy: "Leave it out.",
    },
  );
}

function extremes(values: Float64Array): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

function extrapolationWarnings({ name, values }: Column, knots: Float64Array): string[] {
  const [low, high] = extremes(knots);
  if (values.every((value) => value >= low && value <= high)) return [];
  return [
    `Some values of "${name}" lie further outside the observed ones than their whole range. The smooth is constant out there, and says nothing of them; check their units.`,
  ];
}

const CURVE_POINTS = 200;

/** The rows' estimates, in the order of their values. */
function curveOf(values: Float64Array, { mean, sd }: Estimates): TermEstimate["curve"] {
  const at = knotsOf(values, CURVE_POINTS);
  const rowOf = new Map(Array.from(values, (value, row) => [value, row]));
  const rows = Int32Array.from(at, (value) => rowOf.get(value) as number);
  return { at, mean: selectRows(mean, rows), sd: selectRows(sd, rows) };
}

export const smoothKind: TermKind<SmoothTerm, SavedSmooth> = {
  describe: ({ column }) => `a smooth of ${column}`,

  build(term, { dataset, settings }) {
    const { kind, name } = term;
    const column = termColumn(dataset, "smooth", term.column);
    const observed = observedValues(column, dataset);
    const knots = smoothKnots(observed);
    // Beside a constant the curve's level is unknown, so it is measured from the median.
    const reference = settings.mean === "zero" ? undefined : observed.toSorted()[observed.length >> 1];
    return {
      structure: term,
      component: smoothEffect(name, { values: column.values, knots, reference }),
      warnings: extrapolationWarnings(column, knots),
      save: ({ hyperparameters }): SavedSmooth => ({
        kind,
        name,
        column: column.name,
        observed,
        knots,
        reference,
        tau: hyperparameters[`tau.${name}`],
        amplitude: hyperparameters[`amplitude.${name}`],
      }),
      estimate: (rows) => ({ curve: curveOf(column.values, rows) }),
    };
  },

  schema: v.object({
    ...covariateSchema,
    knots: floats,
    reference: v.optional(v.number()),
    tau: v.number(),
    amplitude: v.number(),
  }),

  restore: ({ name, column, observed, knots, reference, tau, amplitude }) => ({
    component: smoothEffect(name, { values: observed, knots, reference, tau, amplitude }),
    place(rows) {
      const given = termColumn(rows, "smooth", column);
      const { projection } = smoothEffect(name, { values: given.values, knots, reference });
      return { projection: projection as CscMatrix, warnings: extrapolationWarnings(given, knots) };
    },
  }),
};

/** Read at this multiple of the covariate's size, the predictor is all coefficient: the constant is lost in rounding. */
const MAGNIFICATION = 1e12;

/** The average coefficient, if the mean has one, plus the field's departure from it at each row's place. */
function coefficientAtRows(
  term: VaryingTerm,
  projection: CscMatrix,
  covariate: Float64Array,
  fitted: TermPosterior,
): Estimates {
  const { coefficients, components } = fitted;
  if (!fitted.predictAt) {
    // A sampler keeps no covariances. Without them these sds are too large, if anything.
    const { estimate = 0, standardError = 0 } = coefficients.find(({ name }) => name === term.column) ?? {};
    const { mean, sd } = components[term.name].unknowns;
    const atRows = (atNodes: Float64Array): Float64Array => transposeTimes(transpose(projection), atNodes);
    return {
      mean: atRows(mean).map((own) => own + estimate),
      sd: atRows(sd).map((own) => Math.hypot(own, standardError)),
    };
  }
  const size = MAGNIFICATION * (covariate.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1);
  const { mean, sd } = fitted.predictAt({
    projections: { [term.name]: { ...projection, values: projection.values.map((weight) => size * weight) } },
    covariates: fitted.covariates.map((name) => ({
      name,
      values: covariate.map(() => (name === term.column ? size : 0)),
    })),
  });
  return { mean: mean.map((value) => value / size), sd: sd.map((value) => value / size) };
}

export const varyingKind = (
  kindOf: KindOf,
): TermKind<VaryingTerm, SavedCovariate & { readonly space: SavedTerm }> => ({
  describe: ({ column }) => `a varying coefficient of ${column}`,

  build(term, context) {
    const { kind, name, column } = term;
    const { values } = termColumn(context.dataset, "varying", column);
    const space = kindOf(term.space).build(term.space, context);
    return {
      structure: term,
      component: varyingCoefficient(space.component, values),
      warnings: space.warnings,
      save: (fitted) => ({
        kind,
        name,
        column,
        observed: selectRows(values, fitted.observedRows),
        space: space.save(fitted),
      }),
      estimate: (_, fitted) => ({
        rows: coefficientAtRows(term, space.component.projection as CscMatrix, values, fitted),
      }),
    };
  },

  schema: v.object({ ...covariateSchema, space: v.looseObject({ kind: v.string() }) }),

  restore(saved, context) {
    const space = kindOf(saved.space).restore(saved.space, context);
    return {
      component: varyingCoefficient(space.component, saved.observed),
      place(rows, onNodes) {
        const { values } = termColumn(rows, "varying", saved.column);
        const { projection, variances, warnings } = space.place(rows, onNodes);
        return {
          projection: {
            ...projection,
            values: projection.values.map((weight, at) => weight * values[projection.rowIndex[at]]),
          },
          variances: variances?.map((variance, row) => variance * values[row] ** 2),
          warnings,
        };
      },
    };
  },
});
