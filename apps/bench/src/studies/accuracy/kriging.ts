import * as Plot from "@observablehq/plot";
import { krige, krigingNote } from "../../peers/kriging.js";
import { ifInstalled } from "../../peers/scripts.js";
import { mean } from "../../runner/statistics.js";
import type { Study, StudyContext, StudyResult } from "../../runner/study.js";
import { countySurveys, meuseSurveys, type Survey, stationSurvey } from "./data.js";
import {
  blank,
  defaultFitTasks,
  describeChoices,
  pick,
  poolScores,
  SCORE_COLUMNS,
  type Scores,
  scoreAll,
  scoreCells,
  scoreForecast,
} from "./held-out.js";

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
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
  const trials = surveys.flatMap((survey) => {
    const { name, sites, values, folds } = survey;
    const dataset = { rowCount: values.length, sites, target: { name, values } };
    return folds.map((tested) => ({ survey, dataset, tested }));
  });
  const fits = await scoreAll(
    trials.map(({ dataset, tested }) => ({ dataset, tested })),
    context,
  );
  const peer = ifInstalled("dense kriging", () =>
    krige(
      trials.map(({ survey, tested }) => ({
        sites: survey.sites,
        values: blank(survey.values, tested),
        order: survey.order,
      })),
    ),
  );
  const comparisons = surveys.map((survey) => {
    const isOwn = (_: unknown, t: number): boolean => trials[t].survey === survey;
    const own = peer.result?.fits.filter(isOwn);
    const pooled = own && { mean: own.flatMap((fit) => fit.mean), sd: own.flatMap((fit) => fit.sd) };
    const kriging = scoreForecast(pick(survey.values, survey.folds.flat()), pooled);
    return { name: survey.name, ours: poolScores(fits.filter(isOwn)), kriging };
  });
  return { comparisons, notes: [krigingNote(surveys[0].order), describeChoices(fits), ...peer.notes] };
}

async function compareOne(survey: Survey, note: string, context: StudyContext): Promise<StudyResult> {
  const { comparisons, notes } = await compare([survey], context);
  const [{ ours, kriging }] = comparisons;
  const rows = [
    ["graph-matern", ...scoreCells(ours)],
    ["dense kriging", ...scoreCells(kriging)],
  ];
  return {
    data: { ours, kriging },
    notes: [note, ...notes],
    tables: [{ title: "Held-out scores", columns: ["method", ...SCORE_COLUMNS], rows }],
  };
}

export const stations1981: Study = {
  name: "stations-1981",
  title: "Default settings beside dense kriging: precipitation at stations in January 1981",
  tasks: defaultFitTasks,
  run: async (context) =>
    compareOne(
      await stationSurvey(context),
      "Precipitation in mm. The column split marks the held-out stations.",
      context,
    ),
};

export const january: Study = {
  name: "january",
  title: "Default settings beside dense kriging: county precipitation in January",
  tasks: defaultFitTasks,
  run: async (context) => compareOne((await countySurveys(["jan"], context))[0], COUNTY_NOTE, context),
};

export const monthsAndMeuse: Study = {
  name: "months-and-meuse",
  title: "Default settings beside dense kriging: twelve months, and meuse",
  tasks: defaultFitTasks,
  async run(context) {
    const months = context.quick ? MONTHS.slice(1, 2) : MONTHS;
    const surveys = [...(await countySurveys(months, context)), ...(await meuseSurveys(context))];
    const { comparisons, notes } = await compare(surveys, context);
    const ratiosOf = (score: keyof Scores): number[] =>
      comparisons.map(({ ours, kriging }) => ours[score] / kriging[score]);
    const ratios = ratiosOf("crps");
    const summary = (["rmse", "crps"] as const).map((score) => [
      score.toUpperCase(),
      Math.exp(mean(ratiosOf(score).map(Math.log))),
      Math.max(...ratiosOf(score)),
    ]);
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
        {
          title: "Ours over dense kriging's",
          columns: ["score", "geometric mean", "largest"],
          rows: summary,
        },
      ],
      figures: ratios.some(Number.isNaN)
        ? []
        : [{ name: "ratios", caption: "Left of the line, graph-matern is better.", plot }],
    };
  },
};
