import { createRandom, type Random } from "@graph-matern/core";
import type { Settings } from "@graph-matern/models";
import { estimate, formatEstimate, mean } from "../runner/statistics.js";
import type { Study } from "../runner/study.js";
import { defaultFitTasks, rowsWhere, scoreAll, type Trial } from "./accuracy/held-out.js";
import { poissonCount } from "./calibration/simulate.js";
import { maternField, RANGE } from "./scale/field.js";

const SIZES = [30, 100, 300];
const DRAWS = 100;
const TESTED = 100;
/** Each draw takes one of each, as shares of the square's side and of the field's sd. */
const RANGES = [0.2, 0.4, 0.8];
const ORDERS = [0.5, 1.5];
const NOISES = [0.1, 0.3, 0.5];

interface Kind {
  readonly name: string;
  readonly settings?: Settings;
  /** From the field and the noise there. */
  value(field: number, noise: number, random: Random): number;
}

const KINDS: readonly Kind[] = [
  { name: "Gaussian", value: (field, noise) => field + noise },
  { name: "log-normal", value: (field, noise) => Math.exp(field + noise) },
  { name: "zero-heavy", value: (field, noise) => Math.max(0, field + noise + 0.3) ** 1.5 },
  {
    name: "counts",
    settings: { likelihood: "poisson" },
    value: (field, _, random) => poissonCount(Math.exp(1 + field), random),
  },
];

function trialOf(kind: Kind, size: number, draw: number, seed: number): Trial {
  const random = createRandom(seed, size, draw);
  const [range, order, noise] = [RANGES, ORDERS, NOISES].map((list) => list[random.integer(list.length)]);
  const rowCount = size + TESTED;
  const points = new Float64Array(2 * rowCount).map(() => random.uniform());
  const field = maternField(
    points.map((x) => (x * RANGE) / range),
    order,
    random.integer(2 ** 30),
  );
  const values = field.map((level) => kind.value(level, noise * random.normal(), random));
  return {
    dataset: {
      rowCount,
      sites: { kind: "coordinates", dimension: 2, values: points },
      target: { name: "value", values },
    },
    tested: rowsWhere(rowCount, (row) => row >= size),
    settings: kind.settings,
  };
}

export const smallSamples: Study = {
  name: "small-samples",
  title: "Coverage of the default intervals on few observations of four kinds",
  tasks: defaultFitTasks,
  async run(context) {
    const { quick, seed } = context;
    const sizes = quick ? SIZES.slice(0, 1) : SIZES;
    const draws = quick ? 2 : DRAWS;
    const results = [];
    for (const [kind, size] of KINDS.flatMap((each) => sizes.map((count) => [each, count] as const))) {
      const trials = Array.from({ length: draws }, (_, draw) => trialOf(kind, size, draw, seed));
      const plain = trials.map((trial) => ({ ...trial, settings: { ...trial.settings, smoothness: 2 } }));
      const [ours, stationary] = [await scoreAll(trials, context), await scoreAll(plain, context)];
      const ratios = ours.map(({ scores }, draw) => scores.rmse / stationary[draw].scores.rmse);
      results.push({
        kind: kind.name,
        size,
        coverage: estimate(ours.map(({ scores }) => scores.coverage)),
        stationaryCoverage: estimate(stationary.map(({ scores }) => scores.coverage)),
        typicalRatio: Math.exp(mean(ratios.map(Math.log))),
        largestRatio: Math.max(...ratios),
      });
    }
    return {
      data: results,
      notes: [
        `${draws} draws of a Matérn field in the unit square, each tested at ${TESTED} other points. A draw has a range of ${RANGES.join(", ")}, an order of ${ORDERS.join(" or ")}, and noise of ${NOISES.join(", ")} times the field's sd.`,
        "Log-normal values are the exponentials of the noisy field. Zero-heavy ones are its part above −0.3, to the power 1.5. Counts are Poisson with the log mean 1 plus the field, and are fitted as such.",
        "The stationary fit has smoothness 2, which switches off the choice of scale and spread.",
      ],
      tables: [
        {
          title: "Share of new values inside the 95% interval, and RMSE over the stationary fit's",
          columns: [
            "field",
            "observations",
            "coverage, %",
            "stationary fit's, %",
            "RMSE ratio",
            "largest ratio",
          ],
          rows: results.map(({ kind, size, coverage, stationaryCoverage, typicalRatio, largestRatio }) => [
            kind,
            size,
            formatEstimate(coverage, 1, 100),
            formatEstimate(stationaryCoverage, 1, 100),
            typicalRatio,
            largestRatio,
          ]),
        },
      ],
    };
  },
};
