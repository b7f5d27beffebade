import { type CscMatrix, multiplyVectorInto, selectRows } from "@graph-matern/sparse-linalg";
import { smoothEffect, smoothKnots, varyingCoefficient } from "@graph-matern/terms";
import * as v from "valibot";
import { type Column, type Dataset, knownRows } from "../data/dataset.js";
import { floats } from "../data/schemas.js";
import type { TermStructure } from "../structure/structure.js";
import { termColumn } from "./columns.js";
import type { Estimates, KindOf, SavedTerm, TermKind } from "./term.js";
import { InputError } from "@graph-matern/core";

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
  readonly tau: number;
  readonly amplitude: number;
}

const covariateSchema = { name: v.string(), column: v.string(), observed: floats };

function observedValues({ name, values }: Column, { target }: Dataset): Float64Array {
  const observed = target ? selectRows(values, knownRows(target.values)) : values;
  if (observed.some((value) => value !== observed[0])) return observed;
  throw new InputError("constant-covariate", `"${name}" is ${observed[0]} in every observed row, so it has no curve to show.`, {
    remedy: "Leave it out.",
  });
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

export const smoothKind: TermKind<SmoothTerm, SavedSmooth> = {
  describe: ({ column }) => `a smooth of ${column}`,

  build(term, { dataset }) {
    const { kind, name } = term;
    const column = termColumn(dataset, "smooth", term.column);
    const observed = observedValues(column, dataset);
    const knots = smoothKnots(observed);
    const [low, high] = extremes(column.values);
    // The curve is shown from the last knot at or below the rows' values to the first at or above them.
    const first = Math.max(0, knots.findLastIndex((knot) => knot <= low));
    const end = knots.findIndex((knot) => knot >= high) + 1 || knots.length;
    return {
      structure: term,
      component: smoothEffect(name, { values: column.values, knots }),
      warnings: extrapolationWarnings(column, knots),
      save: ({ hyperparameters }): SavedSmooth => ({
        kind,
        name,
        column: column.name,
        observed,
        knots,
        tau: hyperparameters[`tau.${name}`],
        amplitude: hyperparameters[`amplitude.${name}`],
      }),
      estimate: ({ unknowns: { mean, sd } }) => ({
        curve: { at: knots.slice(first, end), mean: mean.slice(first, end), sd: sd.slice(first, end) },
      }),
    };
  },

  schema: v.object({ ...covariateSchema, knots: floats, tau: v.number(), amplitude: v.number() }),

  restore: ({ name, column, observed, knots, tau, amplitude }) => ({
    component: smoothEffect(name, { values: observed, knots, tau, amplitude }),
    place(rows) {
      const given = termColumn(rows, "smooth", column);
      const { projection } = smoothEffect(name, { values: given.values, knots });
      return { projection: projection as CscMatrix, warnings: extrapolationWarnings(given, knots) };
    },
  }),
};

/** Where the covariate is 0 the row says nothing of the coefficient, whose sd is then interpolated from the nodes'. */
function coefficientAtRows(projection: CscMatrix, covariate: Float64Array, rows: Estimates, unknowns: Estimates): Estimates {
  const [mean, sd] = [unknowns.mean, unknowns.sd].map((atNodes) => {
    const atRows = new Float64Array(projection.rows);
    multiplyVectorInto(atRows, projection, atNodes);
    return atRows;
  });
  return { mean, sd: sd.map((between, row) => (covariate[row] === 0 ? between : rows.sd[row] / Math.abs(covariate[row]))) };
}

export const varyingKind = (kindOf: KindOf): TermKind<VaryingTerm, SavedCovariate & { readonly space: SavedTerm }> => ({
  describe: ({ column }) => `a varying coefficient of ${column}`,

  build(term, context) {
    const { kind, name, column } = term;
    const { values } = termColumn(context.dataset, "varying", column);
    const space = kindOf(term.space).build(term.space, context);
    return {
      structure: term,
      component: varyingCoefficient(space.component, values),
      warnings: space.warnings,
      save: (fitted) => ({ kind, name, column, observed: selectRows(values, fitted.observedRows), space: space.save(fitted) }),
      estimate: ({ rows, unknowns }) => ({
        rows: coefficientAtRows(space.component.projection as CscMatrix, values, rows, unknowns),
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
          projection: { ...projection, values: projection.values.map((weight, at) => weight * values[projection.rowIndex[at]]) },
          variances: variances?.map((variance, row) => variance * values[row] ** 2),
          warnings,
        };
      },
    };
  },
});
