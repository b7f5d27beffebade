import * as Plot from "@observablehq/plot";
import { KRIGING_NOTE, krige } from "../../peers/kriging.js";
import { ifInstalled } from "../../peers/scripts.js";
import { mean } from "../../runner/statistics.js";
import type { Study, StudyContext } from "../../runner/study.js";
import { targetTable } from "../../runner/targets.js";
import { countySurveys, meuseSurveys, type Survey } from "./data.js";
import {
  blank,
  defaultFitTasks,
  describeChoices,
  type Forecast,
  fitAll,
  pick,
  SCORE_COLUMNS,
  type Scores,
  scoreCells,
  scoreForecast,
} from "./held-out.js";

const OTHER_MONTHS = "feb mar apr may jun jul aug sep oct nov dec".split(" ");
const COUNTY_NOTE =
  "Precipitation in inches by US county, 2019. Every tenth county is held out, starting with the first.";

interface Comparison {
  readonly name: string;
  readonly ours: Scores;
  readonly kriging: Scores;
}

/** A survey's scores are over the rows of all its folds together. */
async function compare(
  surveys: readonly Survey[],
  context: StudyContext,
): Promise<{ comparisons: Comparison[]; notes: string[] }> {
  const problems = surveys.flatMap(({ name, sites, values, folds }) =>
    folds.map((tested) => ({ sites, tested, target: { name, values: blank(values, tested) } })),
  );
  const fits = await fitAll(problems, context);
  const peer = ifInstalled("dense kriging", () =>
    krige(problems.map(({ sites, target }) => ({ sites, values: target.values }))),
  );
  const comparisons = surveys.map(({ name, values, folds }) => {
    const score = (all?: readonly Forecast[]): Scores => {
      const own = all?.filter((_, p) => problems[p].target.name === name);
      const pooled = own && { mean: own.flatMap((fit) => fit.mean), sd: own.flatMap((fit) => fit.sd) };
      return scoreForecast(pick(values, folds.flat()), pooled);
    };
    return { name, ours: score(fits), kriging: score(peer.result?.fits) };
  });
  return { comparisons, notes: [KRIGING_NOTE, describeChoices(fits), ...peer.notes] };
}

export const january: Study = {
  name: "january",
  title: "Default settings beside dense kriging: county precipitation in January",
  tasks: defaultFitTasks,
  async run(context) {
    const { comparisons, notes } = await compare(await countySurveys(["jan"], context), context);
    const [{ ours, kriging }] = comparisons;
    const targets = [
      { measure: "CRPS", value: ours.crps, atMost: 0.162 },
      { measure: "mean −log density", value: ours.logScore, atMost: 0.1 },
    ];
    const rows = [
      ["graph-matern", ...scoreCells(ours)],
      ["dense kriging", ...scoreCells(kriging)],
    ];
    return {
      data: { ours, kriging },
      notes: [COUNTY_NOTE, ...notes],
      tables: [
        { title: "Held-out scores", columns: ["method", ...SCORE_COLUMNS], rows },
        targetTable(targets, !context.quick),
      ],
    };
  },
};

export const monthsAndMeuse: Study = {
  name: "months-and-meuse",
  title: "Default settings beside dense kriging: the other eleven months, and meuse",
  tasks: defaultFitTasks,
  async run(context) {
    const months = context.quick ? OTHER_MONTHS.slice(0, 1) : OTHER_MONTHS;
    const surveys = [...(await countySurveys(months, context)), ...(await meuseSurveys(context))];
    const { comparisons, notes } = await compare(surveys, context);
    const ratios = comparisons.map(({ ours, kriging }) => ours.crps / kriging.crps);
    const targets = [
      {
        measure: "geometric mean of the CRPS ratios",
        value: Math.exp(mean(ratios.map(Math.log))),
        atMost: 1,
      },
      { measure: "largest CRPS ratio", value: Math.max(...ratios), atMost: 1.1 },
    ];
    const rows = comparisons.map(({ name, ours, kriging }, i) => [
      name,
      Number.isNaN(ratios[i]) ? ratios[i] : ratios[i].toFixed(3),
      ...scoreCells(ours).map((cell, c) =>
        Number.isNaN(ratios[i]) ? cell : `${cell} (${scoreCells(kriging)[c]})`,
      ),
    ]);
    const points = comparisons.map(({ name }, i) => ({ name, ratio: ratios[i] }));
    const plot = {
      marginLeft: 110,
      marginBottom: 40,
      x: { label: "CRPS over dense kriging's", grid: true, nice: true },
      y: { label: null, domain: points.map(({ name }) => name) },
      marks: [Plot.ruleX([1]), Plot.dot(points, { x: "ratio", y: "name", fill: "currentColor" })],
    };
    return {
      data: comparisons,
      notes: [`${COUNTY_NOTE} Meuse has ten folds, by row number mod 10.`, ...notes],
      tables: [
        {
          title: "Held-out scores, with dense kriging's in brackets",
          columns: ["data", "CRPS ratio", ...SCORE_COLUMNS],
          rows,
        },
        targetTable(targets, !context.quick),
      ],
      figures: ratios.some(Number.isNaN)
        ? []
        : [{ name: "ratios", caption: "Left of the line, graph-matern is better.", plot }],
    };
  },
};
