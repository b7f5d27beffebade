import { type Estimate, estimate, formatEstimate } from "../../runner/statistics.js";
import type { Study, Table } from "../../runner/study.js";
import { type Outcome, type Repeat, runRepeat } from "./repeat.js";
import { FAMILIES, type Family, NODES, OBSERVED } from "./simulate.js";
import { testUniformity, type Uniformity } from "./uniformity.js";

const TASK = "calibration/repeat";
const FULL = { repeats: 100, sampledRepeats: 40, iterations: 400 };
const QUICK = { repeats: 1, sampledRepeats: 1, iterations: 40 };
const APPROXIMATIONS = ["map", "inla"];
const HYPERPARAMETERS = ["tau", "amplitude", "noise"];
const QUANTITIES = [...HYPERPARAMETERS, "observed node", "unobserved node"];

interface Summary {
  readonly family: string;
  readonly method: string;
  readonly tests: Readonly<Record<string, Uniformity>>;
  readonly errors: Readonly<Record<string, Estimate>>;
  readonly coverage: Estimate;
  /** The median over the repeats. */
  readonly effectiveSize: number | undefined;
  /** The number of repeats with a warning. */
  readonly warned: number;
}

function methodsOf({ isGaussian }: Family, sampler: string | undefined): string[] {
  const samplers = sampler ? [sampler] : ["elliptical-slice", "pcn", "gibbs"];
  return [...APPROXIMATIONS, ...samplers.filter((name) => isGaussian || name !== "gibbs")];
}

function summarize(family: string, method: string, outcomes: readonly Outcome[]): Summary {
  const each = <T>(part: "bins" | "errors", pool: (values: number[]) => T): Record<string, T> =>
    Object.fromEntries(
      Object.keys(outcomes[0][part]).map((name) => [name, pool(outcomes.map((one) => one[part][name]))]),
    );
  const sizes = outcomes.flatMap(({ effectiveSize }) => effectiveSize ?? []).sort((a, b) => a - b);
  return {
    family,
    method,
    tests: each("bins", testUniformity),
    errors: each("errors", estimate),
    coverage: estimate(outcomes.map(({ coverage }) => coverage)),
    effectiveSize: sizes[sizes.length >> 1],
    warned: outcomes.filter(({ warnings }) => warnings.length > 0).length,
  };
}

function binTable(summaries: readonly Summary[]): Table {
  const cell = (test: Uniformity | undefined): string =>
    test ? `${test.counts.join(" ")} (${test.pValue.toFixed(3)})` : "–";
  return {
    title: "Repeats with the truth below, in each half of, and above the 95% interval (p of uniformity)",
    columns: ["data", "method", ...QUANTITIES],
    rows: summaries
      .filter(({ method }) => method !== "map")
      .map(({ family, method, tests }) => [family, method, ...QUANTITIES.map((name) => cell(tests[name]))]),
  };
}

function errorTable(summaries: readonly Summary[]): Table {
  return {
    title: "Mean log of estimate over truth, coverage of the field, and mixing",
    columns: ["data", "method", ...HYPERPARAMETERS, "coverage, %", "effective size", "warned"],
    rows: summaries.map(({ family, method, errors, coverage, effectiveSize, warned }) => [
      family,
      method,
      ...HYPERPARAMETERS.map((name) => (errors[name] ? formatEstimate(errors[name], 2) : "–")),
      formatEstimate(coverage, 1, 100),
      // One short chain always warns of its length.
      ...(effectiveSize === undefined ? ["–", String(warned)] : [effectiveSize.toFixed(0), "–"]),
    ]),
  };
}

function describeHyperpriors({ name, hyperpriors }: Family): string {
  const parts = Object.entries(hyperpriors).map(
    ([key, { median, spread }]) => `${key} ${median} (${spread})`,
  );
  return `${name}: ${parts.join(", ")}`;
}

export const calibration: Study = {
  name: "calibration",
  title: "Simulation-based calibration of INLA and the samplers",
  substitutable: ["sampler"],
  tasks: (registry) => ({ [TASK]: (input: Repeat) => runRepeat(input, registry) }),
  async run({ quick, seed, substitutes, executor, run }) {
    const { repeats, sampledRepeats, iterations } = quick ? QUICK : FULL;
    const summaries: Summary[] = [];
    for (const [index, family] of FAMILIES.entries()) {
      for (const method of methodsOf(family, substitutes.sampler)) {
        const length = APPROXIMATIONS.includes(method) ? repeats : sampledRepeats;
        const jobs = Array.from({ length }, (_, repeat) => ({
          task: TASK,
          input: { family: index, method, seed, repeat, iterations } satisfies Repeat,
        }));
        summaries.push(summarize(family.name, method, await executor.run<Outcome>(jobs, run)));
      }
    }
    return {
      data: summaries,
      notes: [
        `Each of ${repeats} repeats draws a graph of ${NODES} nodes, hyperparameters from their hyperpriors, a field with smoothness 2, and values at ${OBSERVED} nodes. Under an exact posterior the truth's quantile is uniform (Talts and others 2018), so the four bins hold 2.5, 47.5, 47.5 and 2.5% of the repeats. A node's bins count outwards from zero.`,
        `The hyperpriors are log-normal, with these medians (and sds of the logarithm). ${FAMILIES.map(describeHyperpriors).join("; ")}. A τ that is not listed is known.`,
        `All methods fit the same data. A sampler runs one chain of ${iterations} iterations on each of the first ${sampledRepeats} repeats; its effective size is the least among the watched quantities, in the median repeat. Estimates are posterior medians, or for map the mode.`,
      ],
      tables: [binTable(summaries), errorTable(summaries)],
    };
  },
};
