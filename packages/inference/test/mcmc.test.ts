import { logNormal } from "@graph-matern/core";
import {
  gaussian,
  type Likelihood,
  normalDistribution,
  poisson,
  probit,
  studentT,
} from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { describe, expect, test } from "vitest";
import { worstError } from "../../matern-prior/test/dense.js";
import {
  checkSampler,
  ellipticalSlice,
  fit,
  fitMcmc,
  gibbs,
  type McmcPosterior,
  pcn,
  poolChains,
  runChain,
  type Sampler,
  samplerPlugins,
} from "../src/index.js";
import { Thinned } from "../src/mcmc/schedule.js";
import { fewDataPrior, firstRows, gaussianProblem, importanceSample, small } from "./exact-posterior.js";

const ROWS = 12;
const schedule = { chains: 2, iterations: 700, warmup: 150 };

/** 4.5 Monte Carlo standard errors of a mean, in posterior sds, at the worst effective size of the run. */
function tolerance({ diagnostics }: McmcPosterior, referenceSize = Number.POSITIVE_INFINITY): number {
  const size = Math.min(...diagnostics.map(({ bulkEss }) => bulkEss));
  expect(size).toBeGreaterThan(60);
  return 4.5 * Math.sqrt(1 / size + 1 / referenceSize);
}

function traceMean({ traces }: McmcPosterior, index: number): number {
  const values = traces[index].chains.flatMap((chain) => [...chain]);
  const logarithmic = !traces[index].name.includes("Mode");
  return values.reduce((sum, x) => sum + (logarithmic ? Math.log(x) : x), 0) / values.length;
}

function expectRows(
  posterior: McmcPosterior,
  exact: { mean: number[]; sd: number[] },
  allowed: number,
): void {
  expect(worstError(posterior.mean, exact.mean.slice(0, ROWS), exact.sd)).toBeLessThan(allowed);
  expect(worstError(posterior.sd, exact.sd.slice(0, ROWS), exact.sd)).toBeLessThan(allowed);
}

describe.each([
  ["amplitude and noise", [gibbs(), pcn()]],
  ["a field of tau", [gibbs(), ellipticalSlice()]],
  ["a field of kappa", [gibbs()]],
] as const)("a Gaussian model that learns %s", (name, samplers) => {
  const { model, exact } = gaussianProblem(name);

  test.each(samplers)("is sampled by $name", (sampler) => {
    const posterior = fitMcmc(...model, { ...schedule, sampler });
    const allowed = tolerance(posterior);
    expectRows(posterior, exact, allowed);
    const rest = [
      ...posterior.coefficients.map(({ estimate }) => estimate),
      traceMean(posterior, 0),
      traceMean(posterior, 1),
    ];
    expect(worstError(rest, exact.mean.slice(ROWS, -1), exact.sd.slice(ROWS))).toBeLessThan(allowed);
    expect(posterior.coefficients[1].standardError / exact.sd[ROWS + 1]).toBeCloseTo(1, 0.5);
    expect(posterior.fieldIntervals).toHaveLength(name.includes("field") ? 1 : 0);
    for (const { name, lower, upper } of posterior.fieldIntervals) {
      // The field's logarithm is nearly normal, and the error of a 2.5% quantile is 2.7 times that of a mean.
      const [mean, sd] = [(name === "tau" ? 1 : -1) * exact.mean[ROWS + 4], exact.sd[ROWS + 4]];
      expect(
        worstError([lower[0], upper[0]].map(Math.log), [mean - 1.96 * sd, mean + 1.96 * sd], sd),
      ).toBeLessThan(2.7 * allowed);
    }
  });
});

const sum = (values: Float64Array, term: (value: number, row: number) => number) =>
  values.reduce((total, value, row) => total + (Number.isNaN(value) ? 0 : term(value, row)), 0);
const labels = firstRows(1, 0, 1, 1);
const counts = firstRows(0, 3, 1, 0);
const outlier = firstRows(0.5, 0.2, 3);
const product: Likelihood = {
  name: "product",
  jointLogDensity: (u) => -2 * (Math.exp(u[0]) + u[1] * u[2] - 2) ** 2,
};

describe.each<[string, Likelihood, Float64Array, (u: number[]) => number, Sampler[]]>([
  [
    "probit",
    probit({ noise: 0.3 }),
    labels,
    (u) => sum(labels, (y, i) => Math.log(normalDistribution(((2 * y - 1) * u[i]) / 0.3))),
    [pcn(), ellipticalSlice({ reference: "posterior" })],
  ],
  [
    "poisson",
    poisson(),
    counts,
    (u) => sum(counts, (y, i) => y * u[i] - Math.exp(u[i])),
    [ellipticalSlice(), pcn()],
  ],
  [
    "student-t",
    studentT({ noise: 0.5 }),
    outlier,
    (u) => sum(outlier, (y, i) => -2.5 * Math.log1p((y - u[i]) ** 2)),
    [ellipticalSlice()],
  ],
  ["joint", product, firstRows(), (u) => product.jointLogDensity(u), [ellipticalSlice(), pcn()]],
])("a %s likelihood with a learned amplitude", (name, likelihood, values, logLikelihood, samplers) => {
  const exact = importanceSample(logLikelihood);

  test.each(samplers)("is sampled by $name (%#)", (sampler) => {
    const posterior = fitMcmc(fewDataPrior, likelihood, { values }, { ...schedule, sampler, mean: "zero" });
    const allowed = tolerance(posterior, exact.effectiveSize);
    expectRows(posterior, exact, allowed);
    expect(Math.abs(traceMean(posterior, 0) - exact.mean[ROWS]) / exact.sd[ROWS]).toBeLessThan(allowed);
    const below = exact.average((part) => Number(part.values[0] < posterior.lower[0]));
    expect(Math.abs(below - 0.025)).toBeLessThan(allowed * Math.sqrt(0.025));
    if (name !== "probit") return;
    const chance = exact.average((part) => normalDistribution(part.values[5] / 0.3));
    expect(Math.abs(posterior.predictive().mean[5] - chance)).toBeLessThan(allowed / 2);
  });
});

test("a likelihood that gives only its log density is sampled, with a parameter of its own", () => {
  const { model, exact } = gaussianProblem("amplitude and noise");
  const bare: Likelihood = {
    name: "bare",
    response: "real",
    parameters: [{ name: "noise", value: logNormal(0.4, 0.5) }],
    logDensity: ({ value }, u, [noise]) =>
      -0.5 * ((value - u) / noise) ** 2 - Math.log(noise * Math.sqrt(2 * Math.PI)),
  };
  const posterior = fitMcmc(model[0], bare, model[2], schedule);
  expectRows(posterior, exact, tolerance(posterior));
  const noise = Math.exp(exact.mean[ROWS + 3] + exact.sd[ROWS + 3] ** 2);
  const wanted = posterior.sd.map((sd) => Math.hypot(sd, noise));
  expect(worstError(posterior.predictive().sd, wanted, wanted)).toBeLessThan(tolerance(posterior));
});

describe("at fixed hyperparameters", () => {
  const values = small.observe((value) => 50 + value);
  const priorWith = (smoothness: number) =>
    maternPrior(small.operator, { smoothness, tau: 0.5, amplitude: 2 });
  const likelihood = gaussian({ noise: 0.8 });

  test.each([
    ["precision", 1.5],
    ["observation", 1.5],
    ["precision", 3],
  ] as const)("the %s solver draws exactly at smoothness %d", (solver, smoothness) => {
    const exact = fit(priorWith(smoothness), likelihood, { values });
    const posterior = fitMcmc(
      priorWith(smoothness),
      likelihood,
      { values },
      { ...schedule, sampler: gibbs(), solver },
    );
    expect(posterior.converged).toBe(true);
    expectRows(posterior, exact, tolerance(posterior));
    const rows = Int32Array.of(0, 7);
    expect(
      worstError(posterior.covarianceWith(rows), exact.covarianceWith(rows), Math.max(...exact.sd) ** 2),
    ).toBeLessThan(0.1);
    expect(posterior.logEvidence).toBeCloseTo(exact.logEvidence, 2);
  });

  test("a joint likelihood finds a constant far from zero under its flat prior", () => {
    const joint: Likelihood = {
      name: "sum",
      jointLogDensity: (u, data) => sum(data.values, (y, i) => -0.5 * ((y - u[i]) / 0.8) ** 2),
    };
    const posterior = fitMcmc(priorWith(2), joint, { values }, { chains: 1, iterations: 16_000 });
    expectRows(posterior, fit(priorWith(2), likelihood, { values }), tolerance(posterior));
    expect(posterior.logEvidence).toBeNaN();
  });
});

describe("chains", () => {
  const model = [fewDataPrior, poisson(), { values: counts }] as const;
  const options = { chains: 3, iterations: 20, seed: 5 };
  const whole = fitMcmc(...model, options);

  test("give the same numbers when run apart and passed as data", () => {
    const results = [0, 1, 2].map((chain) => structuredClone(runChain(...model, { ...options, chain })));
    const pooled = poolChains(...model, { results });
    expect([pooled.mean, pooled.traces, pooled.draw(7)]).toEqual([whole.mean, whole.traces, whole.draw(7)]);
    expect(() => poolChains(...model, { results: [results[0], results[0]] })).toThrow(/same seed and number/);
    expect(() => poolChains(...model, { results, mean: "zero" })).toThrow(/another mean/);
  });

  test("warn when they are too short", () => {
    expect(whole.converged).toBe(false);
    expect(whole.warnings.join()).toMatch(/effective sample size/);
    expect(() => whole.draw(61)).toThrow(/kept 60/);
  });

  test("lengthen themselves until they have mixed, the same way together or apart", () => {
    const slow = [
      maternPrior(small.operator, { smoothness: 2, tau: 0.5, amplitude: 2 }),
      poisson(),
      { values: counts },
    ] as const;
    const settings = { sampler: pcn({ step: 0.7 }), chains: 2, warmup: 20, mean: "zero" } as const;
    const posterior = fitMcmc(...slow, settings);
    expect(posterior.iterations).toBeGreaterThan(1000);
    expect(posterior.warnings).toEqual([]);
    const results = [0, 1].map((chain) => runChain(...slow, { ...settings, chain }));
    expect(poolChains(...slow, { ...settings, results }).upper).toEqual(posterior.upper);
  });

  test("warn when they sit in different modes", () => {
    const twoModes: Likelihood = { name: "square", jointLogDensity: (u) => -50 * (u[0] ** 2 - 4) ** 2 };
    const prior = maternPrior(small.operator, { smoothness: 2, tau: 0.5, amplitude: 2 });
    const { warnings } = fitMcmc(
      prior,
      twoModes,
      { values: firstRows() },
      { sampler: pcn(), mean: "zero", chains: 12, iterations: 100 },
    );
    expect(warnings.join()).toMatch(/have not mixed.*disagree about/);
  });

  test("stop on a signal", () => {
    const controller = new AbortController();
    const onProgress = ({ stage }: { stage: string }) =>
      stage === "Sampling" && controller.abort(new Error("Enough"));
    expect(() => fitMcmc(...model, { onProgress, signal: controller.signal })).toThrow("Enough");
  });

  test("refuse what cannot work", () => {
    expect(() => fitMcmc(...model, { sampler: gibbs() })).toThrow(/needs a Gaussian likelihood/);
    expect(() => fitMcmc(...model, { iterations: 10, draws: 41 })).toThrow(/cannot give 41 draws/);
    expect(() => pcn({ step: 2 })).toThrow(/at most 1/);
    const nowhere: Likelihood = { name: "nowhere", jointLogDensity: () => Number.NaN };
    expect(() => fitMcmc(fewDataPrior, nowhere, { values: counts })).toThrow(/200 starting points/);
    const learned = gaussian({ noise: logNormal(1, 1) });
    expect(() => fitMcmc(fewDataPrior, learned, { values: firstRows() })).toThrow(/No row has a value/);
  });
});

test("thinning stays even as a run doubles", () => {
  const thinned = new Thinned<number>(4);
  for (let t = 0, length = 8; t < 32; t++) {
    thinned.offer(t, length, () => t);
    if (t !== length - 1 || length === 32) continue;
    thinned.halve();
    length *= 2;
  }
  expect(thinned.records).toEqual([7, 15, 23, 31]);
});

describe("the conformance check", () => {
  test.each(samplerPlugins)("passes $name", (plugin) => {
    expect(checkSampler(plugin.create({}))).toEqual([]);
  });

  const honest = ellipticalSlice();
  test.each<[RegExp, Partial<Sampler>]>([
    [/hardly moves/, { step: () => undefined }],
    [/same seed/, { step: (state) => void state.latent.fill(Math.random()) }],
    [
      /mean of the hyperparameter/,
      {
        step: (state, context) =>
          honest.step(state, {
            ...context,
            target: { ...context.target, logHyperprior: ([x]) => -2 * x * x },
          }),
      },
    ],
  ])("finds a sampler of which it says %s", (message, fault) => {
    expect(checkSampler({ ...honest, ...fault }).join()).toMatch(message);
  });
});
