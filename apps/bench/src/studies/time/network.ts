import { mean } from "../../runner/statistics.js";
import type { Study, StudyContext } from "../../runner/study.js";
import { describeFit, TIMING_NOTE, type TimedFit, timeFit } from "../../runner/timed-fit.js";
import { pick, rowsWhere } from "../accuracy/held-out.js";
import { intervalCoverage } from "./held-out-in-time.js";
import { madeUpNetwork, NETWORK_NOTE, neighborFill } from "./made-up-network.js";

const FLAGS = "--target value --coords x,y --time day";
const FULL = { stations: 500, days: [37, 365] };
const QUICK = { stations: 15, days: [14] };

interface GapFilling {
  readonly days: number;
  readonly rmse: number;
  readonly coverage: number;
  readonly byNeighbors: number;
  readonly fit: TimedFit;
}

async function fillGaps(stations: number, days: number, context: StudyContext): Promise<GapFilling> {
  const made = madeUpNetwork(stations, days, context.seed);
  const { x, y, day, seen } = made;
  const columns = Object.entries({ x, y, day, value: seen }).map(([name, values]) => ({ name, values }));
  const { fit, predictions } = await timeFit(columns, FLAGS, context);
  const tested = rowsWhere(seen.length, (row) => Number.isNaN(seen[row]));
  const truth = pick(made.truth, tested);
  const errorOf = (guesses: readonly number[]): number =>
    Math.sqrt(mean(guesses.map((guess, i) => (guess - truth[i]) ** 2)));
  return {
    days,
    rmse: errorOf(pick(predictions.numbers("prediction"), tested)),
    coverage: intervalCoverage(predictions, tested, truth),
    byNeighbors: errorOf(neighborFill(made, tested)),
    fit,
  };
}

export const network: Study = {
  name: "network",
  title: "Missing weeks in a made-up monitoring network",
  async run(context) {
    const { stations, days: lengths } = context.quick ? QUICK : FULL;
    const results: GapFilling[] = [];
    for (const days of lengths) results.push(await fillGaps(stations, days, context));
    return {
      data: { stations, results },
      notes: [
        NETWORK_NOTE,
        `Flags: ${FLAGS}. The baseline adds the mean anomaly of the five nearest stations that reported that day to the station's own mean.`,
        TIMING_NOTE,
        ...results.map(({ days, fit }) => `${days} days, ${describeFit(fit)}`),
      ],
      tables: [
        {
          title: `${stations} stations`,
          columns: ["days", "RMSE", "RMSE of the baseline", "95% coverage", "seconds", "GB"],
          rows: results.map(({ days, rmse, byNeighbors, coverage, fit }) => [
            days,
            rmse,
            byNeighbors,
            coverage,
            fit.seconds,
            fit.gigabytes,
          ]),
        },
      ],
    };
  },
};
