import { join } from "node:path";
import { formatCsv, readTable } from "@graph-matern/io";
import type { KrigingFit } from "../../peers/kriging.js";
import { ifInstalled, runR } from "../../peers/scripts.js";
import type { Study } from "../../runner/study.js";
import { describeFit, TIMING_NOTE, timeFit } from "../../runner/timed-fit.js";
import { HEATON } from "./data.js";
import {
  pick,
  readForecast,
  rowsLabelled,
  rowsWhere,
  SCORE_COLUMNS,
  scoreCells,
  scoreForecast,
} from "./held-out.js";

const FLAGS = "--target value --lonlat lon,lat --covariates lon,lat";
const NEIGHBORS = 100;
/** A prime, so that the rows kept do not line up with the grid. */
const QUICK_STRIDE = 307;

export const heaton: Study = {
  name: "heaton",
  title: "Default settings on the satellite temperatures of Heaton et al.",
  async run(context) {
    const table = await readTable(join(context.dataFolder(HEATON), "satellite.csv"));
    const [train, test] = ["train", "test"].map((label) => new Set(rowsLabelled(table, "split", label)));
    const [lon, lat, temperature] = ["lon", "lat", "temp"].map((name) => table.numbers(name));
    const seen = temperature.map((value, row) => (train.has(row) ? value : Number.NaN));
    const columnsAt = (rows: readonly number[]) =>
      Object.entries({ lon, lat, value: seen }).map(([name, values]) => ({
        name,
        values: pick(values, rows),
      }));
    const rows = rowsWhere(table.rowCount, (row) => !context.quick || row % QUICK_STRIDE === 0);
    const tested = rowsWhere(rows.length, (i) => test.has(rows[i]));
    const truth = pick(temperature, pick(rows, tested));

    const { fit, predictions } = await timeFit(columnsAt(rows), FLAGS, context);
    const ours = scoreForecast(truth, readForecast(predictions, tested));
    const peer = ifInstalled("gstat", () => {
      const csv = [...formatCsv(columnsAt(rows.filter((row) => train.has(row) || test.has(row))))].join("");
      return runR<KrigingFit>("local-kriging.R", [`${NEIGHBORS}`], csv, "r-cran-gstat");
    });
    const gstat = { ...scoreForecast(truth, peer.result), seconds: peer.result?.seconds ?? Number.NaN };
    return {
      data: { ours, fit, gstat },
      notes: [
        `Flags: ${FLAGS}. The best entry of the competition, SPDE, has the RMSE 1.53 and the CRPS 0.83.`,
        `${peer.result?.versions ?? "gstat"} removes a linear trend, fits an exponential variogram with a nugget, and kriges from the ${NEIGHBORS} nearest pixels.`,
        TIMING_NOTE,
        describeFit(fit),
        ...peer.notes,
      ],
      tables: [
        {
          title: `Scores on ${tested.length.toLocaleString("en-US")} test pixels`,
          columns: ["method", ...SCORE_COLUMNS, "seconds", "GB"],
          rows: [
            ["graph-matern", ...scoreCells(ours), fit.seconds, fit.gigabytes],
            ["local kriging in gstat", ...scoreCells(gstat), gstat.seconds, Number.NaN],
          ],
        },
      ],
    };
  },
};
