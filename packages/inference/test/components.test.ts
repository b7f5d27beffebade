import { bindLikelihood, gaussian, poisson } from "@graph-matern/likelihoods";
import { applyCovariance, priorSd, samplePrior, sumOfPriors } from "@graph-matern/matern-prior";
import { Matrix } from "ml-matrix";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { covarianceErrorOfDraws, toDense, worstError } from "../../matern-prior/test/dense.js";
import { fit, fitInla, fitMcmc, type Posterior } from "../src/index.js";
import { LatentModel } from "../src/model.js";
import {
  covariate,
  densePosterior,
  depthPart,
  fieldPart,
  interpolatedPart,
  NOISE,
  normals,
  ROWS,
  randomProjection,
  start,
  values,
  yearPart,
} from "./dense-components.js";

// What large problems do in strips, or without keeping a covariance, is forced on these small ones.
const pretend = vi.hoisted(() => ({ isLarge: false }));
vi.mock("../../sparse-linalg/src/dense/strips.js", async (original) => {
  const { columnStrips } = await original();
  const inThree = (columns) => columnStrips(1, columns, Math.ceil(0.4 * columns));
  return { columnStrips: (...all) => (pretend.isLarge ? inThree(all[1]) : columnStrips(...all)) };
});
vi.mock("../src/solvers/costs.js", async (original) => {
  const real = await original();
  return {
    ...real,
    get KEPT_COVARIANCES() {
      return pretend.isLarge ? 0 : real.KEPT_COVARIANCES;
    },
  };
});

const observations = { values, covariates: [covariate] };
const likelihood = gaussian({ noise: NOISE });
/** The fractional field is approximated to 1e-8. */
const EXACT = 1e-6;

function expectMoments(got, want, tolerance = EXACT) {
  expect(worstError(got.mean, want.mean, want.sd)).toBeLessThan(tolerance);
  expect(worstError(got.sd, want.sd, want.sd)).toBeLessThan(tolerance);
}

const errorOfDraws = (draws, { mean, covariance }): number => covarianceErrorOfDraws(draws, covariance, mean);

describe.each([
  ["an outside component alone", "precision", "whole", [yearPart()]],
  ["a fractional field and an outside component", "precision", "in strips", [fieldPart(1.5), yearPart()]],
  [
    "a field, an outside component and a kernel",
    "observation",
    "whole",
    [fieldPart(2), yearPart(), depthPart()],
  ],
  ["a fractional field and a kernel", "observation", "in strips", [fieldPart(2.5), depthPart()]],
  ["a component that interpolates", "precision", "whole", [fieldPart(1), interpolatedPart()]],
  ["a component that interpolates", "observation", "in strips", [fieldPart(1), interpolatedPart()]],
] as const)("%s, by the %s solver, %s", (_, solver, manner, parts) => {
  const dense = densePosterior(parts);
  let posterior: Posterior;
  beforeAll(() => {
    pretend.isLarge = manner === "in strips";
    posterior = fit(dense.prior, likelihood, observations, { solver, start, maxIterations: 0 });
  });
  afterAll(() => {
    pretend.isLarge = false;
  });

  test("has the dense evidence and moments, of the rows and of each component", () => {
    expect(posterior.logEvidence).toBeCloseTo(dense.logEvidence, 5);
    expectMoments(posterior, dense.rows);
    parts.forEach(({ name }, c) => {
      expectMoments(posterior.components[name], dense.share(c));
      expectMoments(posterior.components[name].unknowns, dense.unknowns(c));
    });
  });

  test("has the dense covariance", () => {
    const block = normals(2 * ROWS);
    const want = dense.rows.covariance.mmul(Matrix.from1DArray(ROWS, 2, block));
    expect(worstError(posterior.covarianceTimes(block), want.to1DArray())).toBeLessThan(EXACT);
    const columns = dense.rows.covariance.subMatrixColumn([7, 2]).to1DArray();
    expect(worstError(posterior.covarianceWith(Int32Array.of(7, 2)), columns)).toBeLessThan(EXACT);
  });

  // As the cells of a map's tile do. Each unknown is then solved for, in place of each row.
  test("predicts many new rows that read the same few unknowns", () => {
    const count = 40;
    const maps = parts.map(({ covariance: { rows: size } }, c) => ({
      rows: count,
      columns: size,
      columnStart: Int32Array.from({ length: size + 1 }, (_, j) =>
        j === 0 ? 0 : j < size ? count : 2 * count,
      ),
      rowIndex: Int32Array.from({ length: 2 * count }, (_, p) => p % count),
      values: Float64Array.from({ length: 2 * count }, (_, p) => Math.sin(p * p + c)),
    }));
    const x = Float64Array.from({ length: count }, (_, row) => Math.cos(row));
    const projections = Object.fromEntries(parts.map(({ name }, c) => [name, maps[c]]));
    expectMoments(
      posterior.predictAt({ projections, covariates: [{ name: "x", values: x }] }),
      dense.at(maps.map(toDense), x),
    );
  });

  // A few rows whose pairs the selected inverse lacks are solved for; many widen it.
  test.each([3, 400, 5])("predicts %i new rows", (count) => {
    const maps = parts.map(({ covariance }) => randomProjection(count, covariance.rows, 3));
    const x = normals(count);
    const projections = Object.fromEntries(parts.map(({ name }, c) => [name, maps[c]]));
    expectMoments(
      posterior.predictAt({ projections, covariates: [{ name: "x", values: x }] }),
      dense.at(maps.map(toDense), x),
    );
  });

  test("draws the rows, and the unknowns with the coefficients", () => {
    // The largest of about 1,000 errors.
    expect(errorOfDraws(posterior.draw(1500), dense.rows)).toBeLessThan(4.5);
    const { components, coefficients } = posterior.drawUnknowns(1500);
    const all = [...parts.flatMap(({ name }) => [...components[name]]), ...coefficients];
    expect(errorOfDraws(Float64Array.from(all), dense.all)).toBeLessThan(4.5);
  });

  test("has the gradient of finite differences, for counts", () => {
    const counts = { ...observations, values: values.map((value) => Math.round(Math.abs(value))) };
    const model = new LatentModel(dense.prior, [bindLikelihood(poisson(), counts)], counts, { solver });
    const point = normals(model.parameters.length).map((value) => 0.3 * value);
    const { gradient } = model.adaptAndEvaluate(point).derivatives();
    const at = (i, step) => model.evaluate(point.with(i, point[i] + step)).logEvidence;
    expect(
      worstError(
        gradient,
        point.map((_, i) => (at(i, 1e-3) - at(i, -1e-3)) / 2e-3),
      ),
    ).toBeLessThan(1e-4);
  });

  test("learns the same under the other manner", () => {
    const learned = () => fit(dense.prior, gaussian(), observations, { solver, maxIterations: 1 });
    const first = learned();
    pretend.isLarge = !pretend.isLarge;
    const second = learned();
    pretend.isLarge = !pretend.isLarge;
    // It holds the average information, at the end of a step that the information steered.
    expect(second.logMarginal).toBeCloseTo(first.logMarginal, 6);
  });

  test("has the dense prior", () => {
    const covariance = Matrix.zeros(ROWS, ROWS);
    for (const part of parts) {
      covariance.add(part.projection.mmul(part.covariance).mmul(part.projection.transpose()));
      if (part.residual) covariance.add(Matrix.diag([...part.residual]));
    }
    const options = { hyperparameters: start };
    const unit = Float64Array.from(Matrix.eye(ROWS).to1DArray());
    expect(
      worstError(applyCovariance(dense.prior, unit, ROWS, options), covariance.to1DArray()),
    ).toBeLessThan(EXACT);
    expect(worstError(priorSd(dense.prior, options), covariance.diag().map(Math.sqrt))).toBeLessThan(EXACT);
    const draws = samplePrior(dense.prior, { ...options, draws: 1500 });
    expect(errorOfDraws(draws, { mean: new Array(ROWS).fill(0), covariance })).toBeLessThan(4.5);
  });
});

describe("with the hyperparameters integrated out", () => {
  const model = [
    sumOfPriors([fieldPart(1).part, interpolatedPart().part]),
    likelihood,
    observations,
  ] as const;
  const inla = fitInla(...model);

  test("INLA and MCMC agree on each component, and on a correlation in its own units", () => {
    const mcmc = fitMcmc(...model, { chains: 2, iterations: 600, warmup: 150 });
    const error = 1 / Math.sqrt(Math.min(...mcmc.diagnostics.map(({ bulkEss }) => bulkEss)));
    expect(error).toBeLessThan(0.08);
    expectMoments(mcmc, inla, 4 * error);
    for (const name of ["field", "year"]) {
      expectMoments(mcmc.components[name], inla.components[name], 4 * error);
      expectMoments(mcmc.components[name].unknowns, inla.components[name].unknowns, 4 * error);
    }
    const [got, want] = [mcmc, inla].map(({ hyperparameterIntervals }) => hyperparameterIntervals[1]);
    expect(want.lower).toBeGreaterThan(-1);
    expect(Math.abs(got.median - want.median)).toBeLessThan(error * (want.upper - want.lower));
    for (const posterior of [mcmc, inla]) {
      const unit = new Float64Array(ROWS).with(3, 1);
      expect(posterior.covarianceTimes(unit)[3]).toBeCloseTo(posterior.sd[3] ** 2, 9);
    }
  });

  test("INLA draws the unknowns from the mixture that it reports", () => {
    const { mean, sd } = inla.components.year.unknowns;
    const draws = Matrix.from1DArray(7, 2000, inla.drawUnknowns(2000).components.year);
    expectMoments(
      { mean: draws.mean("row"), sd: draws.standardDeviation("row") },
      { mean, sd },
      4 / Math.sqrt(2000),
    );
  });
});

test("what cannot be done is named", () => {
  const { prior } = densePosterior([depthPart()]);
  expect(() => fit(prior, likelihood, observations, { solver: "precision" })).toThrow(
    /"depth" has no sparse precision/,
  );
  expect(() => fit(prior, likelihood, observations, { maxIter: 3 })).toThrow(
    expect.objectContaining({ remedy: expect.stringContaining("maxIterations") }),
  );
  const posterior = fit(prior, likelihood, observations);
  expect(() => posterior.predictAt({ projections: { dept: randomProjection(2, 9, 1) } })).toThrow(/"dept"/);
  expect(() => posterior.predictAt({ projections: { depth: randomProjection(2, 8, 1) } })).toThrow(
    /9 unknowns/,
  );
  expect(() => posterior.predictAt({ projections: { depth: randomProjection(2, 9, 1) } })).toThrow(
    /covariates "x"/,
  );
  const everywhere = { values: normals(ROWS) };
  expect(() => fit(sumOfPriors([interpolatedPart().part]), likelihood, everywhere)).toThrow(
    /residual at the observed row 3/,
  );
});
