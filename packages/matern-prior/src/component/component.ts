import type {
  BoundComponent,
  ComponentContext,
  ComponentState,
  LatentComponent,
  ParameterField,
} from "@graph-matern/components";
import { InputError } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { type BoundField, bindField, namedHyperparameters } from "../field/bind.js";
import { type FieldState, fieldState, valuesOf } from "../field/state.js";
import { inversePower } from "../power/inverse-power.js";
import type { Resolvent } from "../power/resolvent.js";
import type { MaternField, Prior } from "../prior.js";
import { fieldCosts, seriesCost } from "./costs.js";
import { markovTerms } from "./markov-terms.js";
import {
  colorNoise,
  covarianceTimes,
  fieldLogDensity,
  fieldVariances,
  operatorPower,
  type RestOfPower,
} from "./measure.js";
import { Moments, seriesCovariance } from "./moments.js";
import { FieldPlan, type PreparedField } from "./plan.js";
import { type ShiftedPower, shiftedPower } from "./powers.js";
import { solvedCovariance } from "./solved-covariance.js";
import { covarianceSlopes } from "./tangent.js";

function requireFactor({ direct }: Resolvent): void {
  if (direct) return;
  throw new InputError(
    "unsuitable-sampler",
    "Gibbs sampling needs a factor of the graph's Laplacian, and this one fills in.",
    { remedy: "Use the elliptical-slice or the pcn sampler." },
  );
}

/** A field in one fit, with what its successive states share. */
class BoundMatern implements BoundComponent {
  readonly parameters: BoundField["parameters"];
  readonly parameterFields: readonly ParameterField[];
  readonly #field: BoundField;
  readonly #plan: FieldPlan;
  readonly #moments = new WeakMap<CscMatrix, Moments>();
  #power: { readonly degree: number; readonly shifted: ShiftedPower } | undefined;
  #last: { readonly point: Float64Array; readonly state: FieldState } | undefined;

  constructor(field: BoundField, context: ComponentContext) {
    const { size } = field;
    this.#field = field;
    this.#plan = new FieldPlan(field, context);
    this.parameters = field.parameters;
    this.parameterFields = [field.tau, field.kappa, field.amplitude]
      .filter(({ modes }) => modes > 0)
      .map((f) => ({ name: f.name, size, level: f.location, at: (point) => valuesOf(f, point, size) }));
  }

  /** The same object again for the same point, so that its factors are found. */
  #stateAt(point: Float64Array): FieldState {
    if (!this.#last?.point.every((value, k) => value === point[k])) {
      this.#last = { point: point.slice(), state: fieldState(this.#field, point) };
    }
    return this.#last.state;
  }

  #shiftedPower(degree: number): ShiftedPower {
    if (this.#power?.degree !== degree) this.#power = { degree, shifted: shiftedPower(this.#field, degree) };
    return this.#power.shifted;
  }

  #momentsOf(state: FieldState, loadings: CscMatrix): Moments {
    const moments = this.#moments.get(loadings) ?? new Moments(state, loadings);
    this.#moments.set(loadings, moments);
    return moments;
  }

  hyperparameters(point: Float64Array): Readonly<Record<string, number>> {
    return namedHyperparameters(this.#field, point);
  }

  adapt(point: Float64Array, rough: boolean): boolean {
    return this.#plan.update(this.#stateAt(point), rough);
  }

  at(point: Float64Array): ComponentState {
    const state = this.#stateAt(point);
    const { tau, kappa, amplitude, smoothness, field } = state;
    const plan = this.#plan;
    const prepared = plan.prepare(state);
    const productsBy = (rest: RestOfPower): Pick<ComponentState, "covarianceTimes" | "variances"> => ({
      covarianceTimes: (block) => covarianceTimes(state, rest, block),
      variances: (loadings) => fieldVariances(state, plan.resolvent, rest, loadings),
    });
    const exactly: RestOfPower = (block, done) =>
      operatorPower(state, plan.resolvent, smoothness - done, block);
    const own: ComponentState = {
      ...productsBy(plan.isAdapted ? (block, done) => plannedPower(prepared(), block, done) : exactly),
      precision: () => markovTerms(prepared(), this.#shiftedPower(prepared().rational.power)),
      covarianceOf: (loadings) => solvedCovariance(prepared(), loadings),
      covarianceSlopes: (vector) => covarianceSlopes(prepared(), prepared().slopes, vector),
      color: (noise) => colorNoise(state, plan.resolvent, noise),
      logDensity(u) {
        requireFactor(plan.resolvent);
        return fieldLogDensity(state, plan.resolvent, u);
      },
      costs: () => fieldCosts(prepared()),
      localValues: { tau, kappa, amplitude, smoothness, dimension: field.spec.dimension },
    };
    const bySeries = (): ComponentState => ({
      ...own,
      ...productsBy(exactly),
      covarianceOf: (loadings) =>
        seriesCovariance(state, this.#momentsOf(state, loadings), plan.resolvent.run),
      costs: () => ({ ...fieldCosts(prepared()), dense: (count) => seriesCost(state, count) }),
    });
    return field.stationary ? { ...own, bySeries } : own;
  }
}

function plannedPower(field: PreparedField, block: Float64Array, done: number): Float64Array {
  return inversePower(
    { ...field, rational: { ...field.rational, power: field.rational.power - done } },
    block,
  );
}

/** What follows the names of the hyperparameters of a prior's field at this place. */
function suffixOf({ name }: MaternField, place: number): string {
  if (name !== undefined) return `.${name}`;
  return place > 0 ? `.${place + 1}` : "";
}

function fieldComponent(field: MaternField, place: number): LatentComponent {
  const suffix = suffixOf(field, place);
  return {
    name: field.name ?? `field${suffix}`,
    size: field.laplacian.size,
    projection: field.projection,
    coordinates: field.laplacian.coordinates,
    bind: (context) => new BoundMatern(bindField(field, suffix, context), context),
  };
}

/** One of a prior's `fields` as a component, for another component to wrap. */
export function maternComponent(field: MaternField): LatentComponent {
  return fieldComponent(field, 0);
}

/** All parts of a prior: its Matérn fields, called `field`, `field.2`, … unless they have names, and then the others. */
export function priorComponents({ size, fields, components = [] }: Prior): LatentComponent[] {
  const all = [...fields.map(fieldComponent), ...components];
  if (all.length === 0)
    throw new InputError("invalid-argument", "A prior needs a field or another component.");
  for (const component of all) {
    const sites = component.projection?.rows ?? component.size;
    if (sites === size) continue;
    throw new InputError(
      "length-mismatch",
      `The component "${component.name}" is on ${sites} sites, but the prior is on ${size}.`,
    );
  }
  return all;
}
