import { InputError, logNormal } from "@graph-matern/core";
import { bindComponent } from "./bind.js";
import type { CompleteComponent, CompleteState, ComponentContext, LatentComponent } from "./component.js";
import type { Hyperparameters, Parameter } from "./parameter.js";

/** A component whose parameters have their places in a longer point. */
export interface PlacedComponent extends CompleteComponent {
  readonly component: LatentComponent;
  readonly firstParameter: number;
  /** A view of its own entries in a point or a gradient. */
  own(vector: Float64Array): Float64Array;
}

/** Independent components, whose parameters follow one another at the start of a point. */
export interface BoundSum {
  readonly parts: readonly PlacedComponent[];
  readonly parameters: readonly Parameter[];
  at(point: Float64Array): CompleteState[];
  hyperparameters(point: Float64Array): Hyperparameters;
}

function requireDistinct(what: string, named: readonly { readonly name: string }[]): void {
  const names = named.map(({ name }) => name);
  const repeated = names.find((name, k) => names.indexOf(name) < k);
  if (repeated === undefined) return;
  throw new InputError("invalid-argument", `Two ${what} are called "${repeated}".`, {
    remedy: "Give each component a name of its own.",
  });
}

/** Binds the components of a sum. They share the variance that `context.scale` states equally. */
export function bindSum(components: readonly LatentComponent[], context: ComponentContext): BoundSum {
  requireDistinct("components", components);
  const scale = logNormal(context.scale.median / Math.sqrt(components.length), context.scale.spread);
  const parameters: Parameter[] = [];
  const parts = components.map((component): PlacedComponent => {
    const bound = bindComponent(component, { ...context, scale });
    const firstParameter = parameters.length;
    const end = parameters.push(...bound.parameters);
    return { ...bound, component, firstParameter, own: (vector) => vector.subarray(firstParameter, end) };
  });
  requireDistinct("hyperparameters", parameters);
  return {
    parts,
    parameters,
    at: (point) => parts.map((part) => part.at(part.own(point))),
    hyperparameters: (point) =>
      Object.assign({}, ...parts.map((part) => part.hyperparameters(part.own(point)))),
  };
}
