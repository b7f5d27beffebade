import { InputError, type RunOptions } from "@graph-matern/core";
import {
  type CscMatrix,
  type CscPattern,
  cholesky,
  denseCholeskyInto,
  denseMultiplyInto,
  denseSolveInto,
  dot,
  identity,
  multiplyVectorInto,
  type SymbolicFactor,
  sampleInto,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type {
  CompleteComponent,
  CompleteState,
  ComponentContext,
  ComponentState,
  DenseCovariance,
  LatentComponent,
  Precision,
} from "./component.js";
import { completeCosts, patternAnalyzer } from "./costs.js";
import { denseRoot, requireDense } from "./dense-root.js";
import { parameter } from "./parameter.js";
import { completePrecision, precisionAdjoint, valuesOf } from "./precision.js";
import { covarianceByProducts, differences, type Product, variancesByProducts } from "./products.js";

/** Where a state comes from, for what has to be derived from its neighbours or from its pattern. */
interface Origin {
  readonly component: LatentComponent;
  readonly point: Float64Array;
  readonly run: RunOptions;
  at(point: Float64Array): CompleteState;
  analysisOf(pattern: CscPattern): SymbolicFactor;
}

function onlyTerm(state: CompleteState): Required<Precision> | undefined {
  const precision = state.precision?.();
  return precision?.terms === 1 ? precision : undefined;
}

function derivedCovariance(state: CompleteState, origin: Origin, loadings: CscMatrix): DenseCovariance {
  return {
    matrix: state.covarianceBetween(loadings, loadings),
    addGradientInto(gradient, adjoint) {
      const precision = onlyTerm(state);
      if (precision) {
        const byEntry = precisionAdjoint(precision, state.covarianceTimes, { loadings, adjoint }, origin.run);
        precision.addGradientInto(gradient, byEntry, 0);
        return;
      }
      const paired = (point: Float64Array): Float64Array =>
        Float64Array.of(dot(adjoint, origin.at(point).covarianceBetween(loadings, loadings)));
      for (const [k, slope] of differences(origin.point, paired).entries()) gradient[k] += slope;
    },
  };
}

function completeCovariance(
  given: DenseCovariance,
  state: CompleteState,
  loadings: CscMatrix,
): Required<DenseCovariance> {
  return {
    matrix: given.matrix,
    accuracy: given.accuracy ?? Number.EPSILON,
    addGradientInto: (gradient, adjoint) => given.addGradientInto(gradient, adjoint),
    slopes(vector) {
      if (given.slopes) return given.slopes(vector);
      const source = new Float64Array(loadings.rows);
      multiplyVectorInto(source, loadings, vector);
      return transposeTimes(loadings, state.covarianceSlopes(source));
    },
  };
}

function wholeCovariance(state: CompleteState, { name, size }: LatentComponent): Float64Array {
  requireDense(name, size);
  return state.covarianceBetween(identity(size), identity(size));
}

function derivedColoring(state: CompleteState, { component, analysisOf }: Origin): Product {
  const { size } = component;
  const precision = onlyTerm(state);
  if (precision) {
    const factor = cholesky(analysisOf(precision.pattern), valuesOf(precision));
    return (noise) => {
      const out = noise.slice();
      sampleInto(out, factor, noise.length / size);
      return out;
    };
  }
  const root = denseRoot(wholeCovariance(state, component), size);
  return (noise) => {
    const out = new Float64Array(noise.length);
    denseMultiplyInto(out, root, noise, { rows: size, columns: noise.length / size, inner: size });
    return out;
  };
}

function derivedLogDensity(state: CompleteState, { component }: Origin, u: Float64Array): number {
  const constant = u.length * Math.log(2 * Math.PI);
  const precision = onlyTerm(state);
  if (precision) return (precision.logDeterminant() - dot(u, precision.times(u, 0)) - constant) / 2;
  const factor = wholeCovariance(state, component);
  const logDeterminant = denseCholeskyInto(factor, u.length);
  const solved = u.slice();
  denseSolveInto(solved, factor, u.length);
  return -(logDeterminant + dot(u, solved) + constant) / 2;
}

function completeState(given: ComponentState, origin: Origin): CompleteState {
  const { component, point, run } = origin;
  const times: Product = (block) => given.covarianceTimes(block);
  const ownPrecision = given.precision?.bind(given);
  const bySeries = given.bySeries?.bind(given);
  let precision: Required<Precision> | undefined;
  let coloring = given.color?.bind(given);
  const state: CompleteState = {
    covarianceTimes: times,
    precision:
      ownPrecision &&
      (() => {
        precision ??= completePrecision(ownPrecision());
        return precision;
      }),
    covarianceOf: (loadings) =>
      completeCovariance(
        given.covarianceOf?.(loadings) ?? derivedCovariance(state, origin, loadings),
        state,
        loadings,
      ),
    covarianceBetween: (left, right) =>
      given.covarianceBetween?.(left, right) ?? covarianceByProducts(times, left, right, run),
    variances: (loadings) => given.variances?.(loadings) ?? variancesByProducts(times, loadings, run),
    covarianceSlopes: (vector) =>
      given.covarianceSlopes?.(vector) ??
      differences(point, (near) => origin.at(near).covarianceTimes(vector)),
    color(noise) {
      coloring ??= derivedColoring(state, origin);
      return coloring(noise);
    },
    logDensity: (u) => given.logDensity?.(u) ?? derivedLogDensity(state, origin, u),
    costs: () => completeCosts(given.costs?.() ?? {}, component.size, state.precision, origin.analysisOf),
    bySeries: bySeries && (() => completeState(bySeries(), origin)),
    interpolation: given.interpolation?.bind(given),
    localValues: given.localValues,
  };
  return state;
}

function requireShape({ name, size, projection, bind }: LatentComponent): void {
  if (
    typeof name !== "string" ||
    name === "" ||
    typeof bind !== "function" ||
    !(Number.isInteger(size) && size > 0)
  ) {
    throw new InputError(
      "invalid-argument",
      "A component needs a name, a positive size and a bind function.",
    );
  }
  if (projection && projection.columns !== size) {
    throw new InputError(
      "length-mismatch",
      `The projection of the component "${name}" has ${projection.columns} columns, but it has ${size} unknowns.`,
    );
  }
}

/** Binds a component and derives all that it leaves out. Inference sees this, and so should a component that wraps another. */
export function bindComponent(component: LatentComponent, context: ComponentContext): CompleteComponent {
  requireShape(component);
  const bound = component.bind(context);
  const parameters = bound.parameters.map((given) =>
    "hyperprior" in given ? parameter(given.name, given.transform, given.hyperprior) : given,
  );
  const analysisOf = patternAnalyzer({ coordinates: component.coordinates, signal: context.signal });
  const at = (given: Float64Array): CompleteState => {
    const point = given.slice();
    return completeState(bound.at(point), { component, point, run: context, at, analysisOf });
  };
  return {
    parameters,
    parameterFields: bound.parameterFields ?? [],
    at,
    adapt: (point, rough) => bound.adapt?.(point, rough) ?? false,
    hyperparameters: (point) =>
      bound.hyperparameters?.(point) ??
      Object.fromEntries(parameters.map(({ name, transform }, k) => [name, transform.toValue(point[k])])),
  };
}
