import type { LatentComponent } from "@graph-matern/components";
import { NumericalError } from "@graph-matern/core";
import { laplacian, symmetric, unnormalized } from "@graph-matern/laplacians";
import { gaussian } from "@graph-matern/likelihoods";
import { maternComponent, maternPrior, sumOfPriors } from "@graph-matern/matern-prior";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { describe, expect, test } from "vitest";
import { autoregression } from "../../components/test/fixtures.js";
import { worstError } from "../../matern-prior/test/dense.js";
import { fit } from "../src/index.js";
import { fieldProblem } from "./field-problem.js";

const { operator, observe, random } = fieldProblem(60);
const values = observe((value) => value);
const prior = maternPrior(operator, { smoothness: 2 });
const best = fit(prior, gaussian(), { values });
const heightOf = ({ logEvidence, logHyperprior }): number => logEvidence + logHyperprior;

/** The same field, ill-conditioned wherever `fails` says so of its τ. */
function fragile(fails: (tau: number) => boolean) {
  const field = maternComponent(prior.fields[0]);
  const bind: LatentComponent["bind"] = (context) => {
    const bound = field.bind(context);
    const at = (point: Float64Array) => {
      if (fails(Math.exp(point[0]))) throw new NumericalError("ill-conditioned", "Too long a range.");
      return bound.at(point);
    };
    return { parameters: bound.parameters, at };
  };
  return sumOfPriors([{ ...field, bind }]);
}

describe("the search for hyperparameters", () => {
  const { tau } = best.hyperparameters;

  test("gives up at a bar that it cannot reach, and at no other", () => {
    const hopeless = fit(prior, gaussian(), { values }, { abandonBelow: best.logMarginal + 30 });
    expect(hopeless.converged).toBe(false);
    expect(hopeless.iterations).toBeLessThan(best.iterations);
    const close = fit(prior, gaussian(), { values }, { abandonBelow: best.logMarginal - 0.01 });
    expect([close.converged, close.logMarginal]).toEqual([true, best.logMarginal]);
    expect(() => fit(prior, gaussian(), { values }, { abandonBelow: Number.NaN })).toThrow(/abandonBelow/);
  });

  test("retreats from a start that is ill-conditioned", () => {
    const found = fit(
      fragile((value) => value < tau / 20),
      gaussian(),
      { values },
      { start: { tau: tau / 500 } },
    );
    expect(heightOf(found)).toBeCloseTo(heightOf(best), 1);
    expect(() =>
      fit(
        fragile(() => true),
        gaussian(),
        { values },
      ),
    ).toThrow(/Too long a range/);
  });

  test("says what kept it from the mode", () => {
    const found = fit(
      fragile((value) => value < 30 * tau),
      gaussian(),
      { values },
      { start: { tau: 100 * tau } },
    );
    expect(found.converged).toBe(false);
    expect(found.warnings.join()).toMatch(/nats short of their mode. Too long a range/);
  });
});

test("fits that share their edges, and so their analyses, are those of the other solver", () => {
  const reversed = Int32Array.from(values, (_, row) => values.length - 1 - row);
  for (const [normalization, nodes] of [[unnormalized()], [symmetric()], [symmetric(), reversed]] as const) {
    const own = maternPrior(laplacian(operator.graph, normalization), {
      smoothness: 3,
      tau: 0.5,
      amplitude: 2,
    });
    const [got, want] = (["precision", "observation"] as const).map((solver) =>
      fit(own, gaussian({ noise: 0.3 }), { values, nodes }, { solver }),
    );
    expect(worstError([got.logEvidence, ...got.sd], [want.logEvidence, ...want.sd])).toBeLessThan(1e-8);
  }
});

test("rows that each see hundreds of unknowns go to the observation solver, and either is exact", () => {
  const [rows, columns] = [300, 120];
  const rowIndex = Array.from({ length: rows * columns }, (_, at) => Math.floor(at / columns));
  const columnIndex = rowIndex.map((_, at) => at % columns);
  const projection = cscFromTriplets({
    rows,
    columns,
    rowIndex,
    columnIndex,
    values: rowIndex.map(() => random.normal()),
  });
  const dense = sumOfPriors([{ ...autoregression("features", columns), projection }]);
  const few = Float64Array.from({ length: rows }, (_, row) => (row < 150 ? random.normal() : Number.NaN));
  const [chosen, forced] = (["auto", "precision"] as const).map((solver) =>
    fit(dense, gaussian(), { values: few }, { solver, maxIterations: 0 }),
  );
  expect(chosen.solver).toBe("observation");
  expect(worstError(forced.sd, chosen.sd, chosen.sd)).toBeLessThan(1e-8);
});
