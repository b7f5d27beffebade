import { type ComponentState, type LatentComponent, parameter } from "@graph-matern/components";
import {
  type Hyperparameter,
  InputError,
  requireInteger,
  requireKnownOptions,
  requirePositive,
} from "@graph-matern/core";
import { type CscPattern, dot, identity, transpose } from "@graph-matern/sparse-linalg";

export interface RandomEffectOptions {
  /** The level of each site, counted from 0. */
  readonly levelOfSite: Int32Array;
  /** The number of levels. Default: one more than the largest. */
  readonly levels?: number;
  /** Learned when left out. */
  readonly sd?: Hyperparameter;
}

/** Σ = sd² I, whose only coordinate, if it has one, is log sd. */
function independentState(pattern: CscPattern, sd: number, isLearned: boolean): ComponentState {
  const size = pattern.columns;
  const variance = sd * sd;
  const logDeterminant = -size * Math.log(variance);
  return {
    covarianceTimes: (block) => block.map((value) => variance * value),
    covarianceSlopes: (vector) =>
      isLearned ? vector.map((value) => 2 * variance * value) : new Float64Array(0),
    variances: ({ columns, columnStart, values }) =>
      Float64Array.from({ length: columns }, (_, column) => {
        const weights = values.subarray(columnStart[column], columnStart[column + 1]);
        return variance * dot(weights, weights);
      }),
    color: (noise) => noise.map((value) => sd * value),
    precision: () => ({
      pattern,
      valuesInto: (values) => values.fill(1 / variance),
      logDeterminant: () => logDeterminant,
      addGradientInto(gradient, adjoint, weight) {
        if (isLearned)
          gradient[0] -= 2 * adjoint.reduce((sum, slope) => sum + slope / variance, weight * size);
      },
    }),
  };
}

/** An independent N(0, sd²) effect for each level, with the hyperparameter `sd.NAME`. */
export function randomEffect(name: string, options: RandomEffectOptions): LatentComponent {
  requireKnownOptions("randomEffect", options, ["levelOfSite", "levels", "sd"]);
  const { levelOfSite, sd } = options;
  const size = requireInteger(
    "levels",
    options.levels ?? levelOfSite.reduce((a, b) => Math.max(a, b), 0) + 1,
    1,
  );
  const site = levelOfSite.findIndex((level) => !(Number.isInteger(level) && level >= 0 && level < size));
  if (site >= 0) {
    throw new InputError(
      "invalid-argument",
      `Site ${site} has the level ${levelOfSite[site]}, but "${name}" has the levels 0 to ${size - 1}.`,
    );
  }
  if (typeof sd === "number") requirePositive("sd", sd);
  const pattern = identity(size);
  const sdAt = (point: Float64Array): number => (typeof sd === "number" ? sd : Math.exp(point[0]));
  return {
    name,
    size,
    projection: transpose({ ...identity(levelOfSite.length), rows: size, rowIndex: levelOfSite }),
    bind: ({ scale }) => ({
      parameters: typeof sd === "number" ? [] : [parameter(`sd.${name}`, "log", sd ?? scale)],
      hyperparameters: (point) => ({ [`sd.${name}`]: sdAt(point) }),
      at: (point) => independentState(pattern, sdAt(point), typeof sd !== "number"),
    }),
  };
}
