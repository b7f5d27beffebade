import { type Hyperparameter, InputError, logNormal, type RunOptions } from "@graph-matern/core";
import {
  type EuclideanField,
  euclideanField,
  type MaternKernel,
  type MaternOrder,
} from "@graph-matern/euclidean";
import {
  cartesianPoints,
  euclideanPoints,
  type Points,
  selectPoints,
  uniquePoints,
} from "@graph-matern/graphs";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { selectRows } from "@graph-matern/sparse-linalg";
import * as v from "valibot";
import { type Dataset, hasPoints, knownRows, type PointSites } from "../data/dataset.js";
import { count, floats } from "../data/schemas.js";
import { pointsOf } from "../domain/layout.js";
import type { PriorContext } from "../fields/context.js";
import type { VariogramPart } from "../fields/variogram.js";
import type { TermStructure } from "../structure/structure.js";
import { type EuclideanForm, euclideanForm } from "./euclidean-form.js";
import type { SavedTerm, TermKind } from "./term.js";

/** How the rows become the points of a Euclidean field. */
export interface EuclideanSpace {
  /** What each column is divided by, where columns in different units share one range. */
  readonly units?: readonly number[];
  /** The time is one more column, with the last range. */
  readonly withTime?: boolean;
}

/** The Matérn field of geostatistics on the rows' coordinates or features. It needs no graph. */
export interface EuclideanTerm extends TermStructure, EuclideanSpace {
  readonly kind: "euclidean";
  /** ν. */
  readonly order: MaternOrder;
  /** One for all columns or one for each: the medians of their hyperpriors. */
  readonly ranges: readonly number[];
  /** A second structure, nested in the same field. */
  readonly long?: Pick<EuclideanTerm, "order" | "ranges">;
  /** The prior sd of the logarithm of each range. Without it, or on too many sites to learn them, they are fixed. */
  readonly spread?: number;
  /** Asks for Vecchia's form with so many neighbours. Default: by the number of sites. */
  readonly neighbors?: number;
  /** The most unobserved sites that are unknowns. */
  readonly gapFillers?: number;
}

interface SavedStructure {
  readonly order: MaternOrder;
  readonly ranges: readonly number[];
  readonly amplitude: number;
}

interface SavedEuclidean extends SavedTerm, SavedStructure, EuclideanSpace {
  readonly long?: SavedStructure;
  readonly form: EuclideanForm;
  /** The ranges under which the neighbours were found. */
  readonly metric: readonly number[];
  /** Of the observed rows. */
  readonly sites: PointSites;
  readonly times?: Float64Array;
}

/** On the globe with a time, three coordinates in space and then the time. */
export function euclideanPointsOf(
  sites: PointSites,
  times: Float64Array | undefined,
  { units, withTime }: EuclideanSpace,
): Points {
  const points = pointsOf(sites, { scales: units });
  if (!withTime) return points;
  if (!times) throw new InputError("missing-column", "The field changes in time, so the rows need a `time`.");
  const { dimension, coordinates } = cartesianPoints(points);
  const joined = new Float64Array(points.count * (dimension + 1));
  for (let row = 0; row < points.count; row++) {
    joined.set(coordinates.subarray(row * dimension, (row + 1) * dimension), row * (dimension + 1));
    joined[row * (dimension + 1) + dimension] = times[row];
  }
  return euclideanPoints(joined, dimension + 1);
}

/** For each column of the Cartesian points, the index of its range. */
export function rangeGroups(points: Points, ranges: number, { withTime }: EuclideanSpace): number[] {
  const columns = points.metric === "great-circle" ? 3 : points.dimension;
  const isTied = ranges === (withTime ? 2 : 1);
  return Array.from({ length: columns }, (_, c) =>
    withTime && c === columns - 1 ? ranges - 1 : isTied ? 0 : c,
  );
}

function rangeLabels({ ranges, withTime }: Pick<EuclideanTerm, "ranges" | "withTime">): string[] {
  const inSpace = ranges.map((_, g) => (withTime && ranges.length === 2 ? "space" : String(g + 1)));
  return withTime ? inSpace.with(-1, "time") : inSpace;
}

function requireSites(sites: Dataset["sites"] | { readonly kind: "nodes" }): PointSites {
  if (sites.kind !== "nodes" && hasPoints(sites)) return sites;
  throw new InputError("points-mismatch", "A Euclidean field needs coordinates or features.");
}

/** The names and values from which a fit of the term starts at these ranges, and at these sds if they are given. */
export function euclideanStart(
  term: EuclideanTerm,
  structures: readonly { ranges: readonly number[]; sd?: number }[],
): Hyperparameters {
  const names = term.ranges.length === 1 ? ["range"] : rangeLabels(term).map((label) => `range.${label}`);
  const entries = structures.flatMap(({ ranges, sd }, k) => {
    const suffix = `${k > 0 ? ".long" : ""}${term.name === "field" ? "" : `.${term.name}`}`;
    return [...names.map((name, g) => [name + suffix, ranges[g]]), ...(sd ? [[`sd${suffix}`, sd]] : [])];
  });
  return Object.fromEntries(entries);
}

function variogramParts(term: EuclideanTerm, kernels: readonly MaternKernel[]): VariogramPart[] {
  return kernels.map(({ sd, ranges }, k) => {
    const name = k > 0 ? `${term.name}.long` : term.name;
    const inSpace = term.withTime ? ranges.slice(0, -1) : ranges;
    const byColumn = term.units?.map((unit) => unit * inSpace[0]) ?? inSpace;
    return byColumn.length === 1 ? { name, sd, range: byColumn[0] } : { name, sd, ranges: byColumn };
  });
}

function buildField(
  term: EuclideanTerm,
  context: PriorContext,
): { field: EuclideanField; form: EuclideanForm } {
  const { dataset, settings, structure, run } = context;
  const { name, order, ranges, long, spread } = term;
  const points = euclideanPointsOf(requireSites(dataset.sites), dataset.time?.values, term);
  const observed = dataset.target ? knownRows(dataset.target.values) : new Int32Array(0);
  const places = observed.length > 0 ? uniquePoints(selectPoints(points, observed)).points.count : 0;
  const isAlone = structure.fields.length === 0;
  const { form, learnsRanges } = euclideanForm({
    ...term,
    places,
    dimension: points.dimension,
    isAlone,
    solver: settings.solver,
  });
  const open = (medians: readonly number[]): Hyperparameter[] =>
    medians.map((range) => (spread && learnsRanges ? logNormal(range, spread) : range));
  const field = euclideanField(points, {
    ...run,
    ...form,
    name,
    order,
    ranges: open(ranges),
    long: long && { order: long.order, ranges: open(long.ranges) },
    groups: rangeGroups(points, ranges.length, term),
    labels: rangeLabels(term),
    observed,
  });
  return { field, form: { ...form, mostUnknowns: Math.min(places, form.mostUnknowns) } };
}

function restoreField(saved: SavedEuclidean, run: RunOptions): EuclideanField {
  const { name, order, ranges, amplitude, long, form, metric } = saved;
  const points = euclideanPointsOf(saved.sites, saved.times, saved);
  const groups = rangeGroups(points, ranges.length, saved);
  return euclideanField(points, {
    ...run,
    ...form,
    name,
    order,
    ranges,
    amplitude,
    long,
    groups,
    metric,
    labels: rangeLabels(saved),
  });
}

const lengths = v.array(v.pipe(v.number(), v.gtValue(0)));
const structureSchema = v.strictObject({
  order: v.picklist([0.5, 1.5, 2.5]),
  ranges: lengths,
  amplitude: v.number(),
});

export const euclideanKind: TermKind<EuclideanTerm, SavedEuclidean> = {
  describe({ order, ranges, long, withTime }) {
    const each = ranges.length > (withTime ? 2 : 1) ? " with a range for each column" : "";
    return `a Euclidean field of order ${2 * order}/2${withTime ? " in space and time" : ""}${each}${long ? ", and a second range" : ""}`;
  },

  build(term, context) {
    const { field, form } = buildField(term, context);
    const { kind, name, units, withTime } = term;
    const { sites, time } = context.dataset as Dataset & { sites: PointSites };
    return {
      structure: term,
      component: field,
      variogram: ({ hyperparameters }) => variogramParts(term, field.kernels(hyperparameters)),
      save({ hyperparameters, observedRows }) {
        const [first, long] = field
          .kernels(hyperparameters)
          .map(({ order, ranges, sd }) => ({ order, ranges, amplitude: sd }));
        const values = selectRows(sites.values, observedRows, sites.dimension);
        const times = withTime && time ? selectRows(time.values, observedRows) : undefined;
        const observed = { sites: { kind: sites.kind, dimension: sites.dimension, values }, times };
        return {
          kind,
          name,
          units,
          withTime,
          ...first,
          long,
          form,
          metric: term.ranges,
          ...observed,
        };
      },
    };
  },

  schema: v.object({
    name: v.string(),
    ...structureSchema.entries,
    long: v.optional(structureSchema),
    units: v.optional(lengths),
    withTime: v.optional(v.boolean()),
    form: v.strictObject({ neighbors: v.optional(count), stencilSize: count, mostUnknowns: count }),
    metric: lengths,
    sites: v.object({
      kind: v.picklist(["coordinates", "lonlat", "features"]),
      dimension: count,
      values: floats,
    }),
    times: v.optional(floats),
  }),

  restore(saved, { run }) {
    const field = restoreField(saved, run);
    return {
      component: field,
      place: ({ sites, time }) =>
        field.krige(euclideanPointsOf(requireSites(sites), time?.values, saved), {}),
    };
  },
};
