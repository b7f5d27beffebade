import { bindComponent, type LatentComponent } from "@graph-matern/components";
import { InputError, logNormal } from "@graph-matern/core";
import { type CscMatrix, selectColumns, transpose } from "@graph-matern/sparse-linalg";
import { autoregression, placeInTime, randomEffect, trend } from "@graph-matern/terms";
import * as v from "valibot";
import { selection } from "../data/arrays.js";
import type { TimeColumn } from "../data/dataset.js";
import { floats } from "../data/schemas.js";
import type { TermStructure } from "../structure/structure.js";
import { timeColumn } from "./columns.js";
import { MAIN } from "./field.js";
import type {
  KindOf,
  RestoreContext,
  RestoredTerm,
  SaveContext,
  SavedTerm,
  TermKind,
  TermRows,
} from "./term.js";
import { type TimeKnots, timeKnots, withKnotsFor } from "./time-knots.js";

// Terms that follow a first-order autoregression: another term times one, or one alone.

export interface TrendTerm extends TermStructure {
  /** The most knots that the observed times may have. Default: one each. */
  readonly knots?: number;
}

export interface SpaceTimeTerm extends TrendTerm {
  readonly kind: "space-time";
  /** It has the same name. */
  readonly space: TermStructure;
}

interface SavedSeries extends SavedTerm {
  readonly time: Omit<TimeColumn, "values">;
  readonly knots: Float64Array;
  readonly isShared: boolean;
  readonly timeScale: number;
}

const seriesSchema = {
  name: v.string(),
  time: v.object({ name: v.string(), isDate: v.optional(v.boolean()) }),
  knots: floats,
  isShared: v.boolean(),
  timeScale: v.pipe(v.number(), v.minValue(0)),
};

function saveSeries(
  { kind, name }: TermStructure,
  time: TimeColumn,
  knots: TimeKnots,
  context: SaveContext,
): SavedSeries {
  return {
    kind,
    name,
    time: { name: time.name, isDate: time.isDate },
    knots: knots.observed,
    isShared: knots.isShared,
    timeScale: context.hyperparameters[name === MAIN ? "timeScale" : `timeScale.${name}`],
  };
}

function newTimes(rows: TermRows, fitted: SavedSeries["time"]): Float64Array {
  const { values, isDate } = timeColumn(rows, fitted.name);
  if (isDate === undefined || isDate === Boolean(fitted.isDate)) return values;
  const [has, needs] = isDate ? ["dates", "numbers"] : ["numbers", "dates"];
  throw new InputError("invalid-argument", `The new times are ${has}, but those of the fit are ${needs}.`, {
    remedy: `Write "${fitted.name}" as in the fitted table.`,
  });
}

/** The prior variance of some rows of a projection, under a component with nothing to learn. */
function priorVariances(
  component: LatentComponent,
  { run }: RestoreContext,
): (projection: CscMatrix, rows: Int32Array) => Float64Array {
  const bound = bindComponent(component, { ...run, scale: logNormal(1, 1) });
  return (projection, rows) =>
    bound.at(new Float64Array(0)).variances(selectColumns(transpose(projection), rows));
}

function restoreSeries(saved: SavedSeries, space: RestoredTerm, context: RestoreContext): RestoredTerm {
  const { timeScale, isShared } = saved;
  const expected = context.expected?.time?.values.filter(Number.isFinite) ?? new Float64Array(0);
  const knots = withKnotsFor(expected, saved.knots, isShared);
  const scale = timeScale > 0 ? { timeScale } : { persistence: 0 };
  const variancesOf = priorVariances(space.component, context);
  return {
    component: autoregression(space.component, {
      times: context.observedTimes as Float64Array,
      knots,
      ...scale,
    }),
    place(rows, onNodes) {
      const inSpace = space.place(rows, onNodes);
      const times = newTimes(rows, saved.time);
      const { projection, unexplained } = placeInTime(inSpace.projection, {
        times,
        knots,
        timeScale,
        isLinear: isShared,
      });
      const variances = inSpace.variances?.slice() ?? new Float64Array(rows.rowCount);
      const offKnots = Int32Array.from(times, (_, row) => row).filter((row) => unexplained[row] > 0);
      if (offKnots.length === 0) return { ...inSpace, projection };
      variancesOf(inSpace.projection, offKnots).forEach((variance, k) => {
        variances[offKnots[k]] += variance * unexplained[offKnots[k]];
      });
      return { ...inSpace, projection, variances };
    },
  };
}

function sharingWarnings({ all, interpolated }: TimeKnots): string[] {
  if (interpolated === 0) return [];
  return [
    `The space-time field has ${all.length} knots for ${all.length + interpolated} distinct times, and is linear between them, so it does not follow faster changes.`,
  ];
}

export const spaceTimeKind = (
  kindOf: KindOf,
): TermKind<SpaceTimeTerm, SavedSeries & { readonly space: SavedTerm }> => ({
  describe: ({ space, knots }) =>
    `${kindOf(space).describe(space)} that changes in time${knots === undefined ? "" : ` on ${knots} knots`}`,

  build(term, context) {
    const { dataset, settings } = context;
    const space = kindOf(term.space).build(term.space, context);
    const time = timeColumn(dataset);
    const knots = timeKnots(dataset, term.knots);
    const persistence = term.name === MAIN ? settings.persistence : undefined;
    return {
      structure: term,
      component: autoregression(space.component, { times: time.values, knots: knots.all, persistence }),
      field: space.field,
      variogram: space.variogram,
      warnings: [...(space.warnings ?? []), ...sharingWarnings(knots)],
      save: (fitted) => ({ ...saveSeries(term, time, knots, fitted), space: space.save(fitted) }),
    };
  },

  schema: v.object({ ...seriesSchema, space: v.looseObject({ kind: v.string() }) }),

  restore: (saved, context) =>
    restoreSeries(saved, kindOf(saved.space).restore(saved.space, context), context),
});

export const trendKind: TermKind<TrendTerm, SavedSeries & { readonly sd: number }> = {
  describe: () => "a trend in time",

  build(term, { dataset }) {
    const time = timeColumn(dataset);
    const knots = timeKnots(dataset, term.knots);
    return {
      structure: term,
      component: trend(term.name, { times: time.values, knots: knots.all }),
      save: (fitted) => ({
        ...saveSeries(term, time, knots, fitted),
        sd: fitted.hyperparameters[`sd.${term.name}`],
      }),
      variogram: ({ hyperparameters }) => ({ name: term.name, sd: hyperparameters[`sd.${term.name}`] }),
      estimate: ({ unknowns: { mean, sd } }) => ({ column: time.name, curve: { at: knots.all, mean, sd } }),
    };
  },

  schema: v.object({ ...seriesSchema, sd: v.number() }),

  restore(saved, context) {
    const levelOfSite = new Int32Array(context.observedProjection.rows);
    const level: RestoredTerm = {
      component: randomEffect(saved.name, { levelOfSite, sd: saved.sd }),
      place: ({ rowCount }) => ({ projection: selection(new Int32Array(rowCount), 1) }),
    };
    return restoreSeries(saved, level, context);
  },
};
