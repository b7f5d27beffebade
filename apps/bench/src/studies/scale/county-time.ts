import { KRIGING_NOTE, krige } from "../../peers/kriging.js";
import { ifInstalled } from "../../peers/scripts.js";
import type { Study } from "../../runner/study.js";
import { describeFit, TIMING_NOTE, timeFit } from "../../runner/timed-fit.js";
import { countySurveys } from "../accuracy/data.js";
import { blank, pick, QUANTILE_FLAG, readForecast, scoreForecast } from "../accuracy/held-out.js";

const SETTINGS = [
  ["graph-matern, default settings", ""],
  ["graph-matern, stationary with s = 2", " --smoothness 2"],
];
const PEERS = [
  ["dense kriging, scikit-learn", "scikit-learn"],
  ["dense kriging, REML in NumPy", "reml"],
] as const;

export const countyTime: Study = {
  name: "county-time",
  title: "The time of the county fit, beside dense kriging",
  async run(context) {
    const [{ sites, values: all, folds }] = await countySurveys(["jan"], context);
    const [tested] = folds;
    const [values, truth] = [blank(all, tested), pick(all, tested)];
    const axes = ["lon", "lat"].map((name, offset) => ({ name, values: sites.values, offset, stride: 2 }));
    const results: { method: string; seconds: number; gigabytes: number; crps: number }[] = [];
    const accounts: string[] = [];
    for (const [method, flags] of SETTINGS) {
      const columns = [{ name: "value", values }, ...axes];
      const { fit, predictions } = await timeFit(
        columns,
        `--lonlat lon,lat --target value ${QUANTILE_FLAG}${flags}`,
        context,
      );
      const { crps } = scoreForecast(truth, readForecast(predictions, tested));
      results.push({ method, seconds: fit.seconds, gigabytes: fit.gigabytes, crps });
      accounts.push(describeFit(fit));
    }
    // A process for each, so that each has a peak of its own.
    const peer = ifInstalled("dense kriging", () =>
      PEERS.map(([, method]) => krige([{ sites, values, method }])),
    );
    for (const [i, { fits, gigabytes }] of (peer.result ?? []).entries()) {
      const { crps } = scoreForecast(truth, fits[0]);
      results.push({
        method: PEERS[i][0],
        seconds: fits[0].seconds,
        gigabytes: gigabytes ?? Number.NaN,
        crps,
      });
    }
    const unit = peer.result?.[0].fits[0].seconds ?? Number.NaN;
    return {
      data: results,
      notes: [
        `January 2019 at ${all.length} US counties, with every tenth held out.`,
        `${TIMING_NOTE} The peers' times cover the fit and the held-out predictions alone.`,
        `${KRIGING_NOTE} GaussianProcessRegressor has the same covariance, with the sample mean and maximum likelihood${peer.result ? ` (${peer.result[0].versions})` : ""}.`,
        accounts.join(" "),
        ...peer.notes,
      ],
      tables: [
        {
          title: "Fits",
          columns: ["method", "seconds", "over scikit-learn's", "GB", "CRPS"],
          rows: results.map(({ method, seconds, gigabytes, crps }) => [
            method,
            seconds,
            seconds / unit,
            gigabytes,
            crps,
          ]),
        },
      ],
    };
  },
};
