import type { Registry, RunOptions } from "@graph-matern/core";
import type { Tasks } from "@graph-matern/jobs";
import { normalQuantile } from "@graph-matern/likelihoods";
import { crossValidate, type Settings, type Sites } from "@graph-matern/models";
import type { Places } from "../../peers/kriging.js";
import { ifInstalled, runPython } from "../../peers/scripts.js";
import type { StudyContext } from "../../runner/study.js";
import { blank, type Forecast, pick, type Scores, scoreForecast } from "../accuracy/held-out.js";

export interface Problem<Kind extends Sites = Places> {
  readonly sites: Kind;
  /** Of every row. */
  readonly values: Float64Array;
  readonly tested: readonly number[];
}

export interface Scored {
  readonly scores: Scores;
  /** The largest error of a tested row, in its predicted sds. A collapsed sd shows here first. */
  readonly worst: number;
}

export interface OurFit extends Scored {
  readonly model: string;
  readonly converged: boolean;
  readonly seconds: number;
}

type Job = Problem<Sites> & { readonly settings: Settings };

async function fitAndScore(
  { sites, values, tested, settings }: Job,
  options: RunOptions & { registry: Registry },
): Promise<OurFit> {
  const started = performance.now();
  const dataset = { rowCount: values.length, sites, target: { name: "value", values } };
  const {
    scores,
    splits,
    converged,
    probabilityTransform = [],
  } = await crossValidate(dataset, settings, { ...options, heldOut: tested });
  const tail = Math.min(...Array.from(probabilityTransform, (chance) => Math.min(chance, 1 - chance)));
  const seconds = (performance.now() - started) / 1000;
  return {
    scores: scores as Scores,
    worst: -normalQuantile(tail),
    model: splits[0].description,
    converged,
    seconds,
  };
}

const TASK = "off-plane-fit";

export const offPlaneTasks = (registry: Registry): Tasks => ({
  [TASK]: (job: Job, run) => fitAndScore(job, { ...run, registry }),
});

export function ourFits(
  problems: readonly Problem<Sites>[],
  settings: Settings,
  { executor, seed, run }: StudyContext,
): Promise<OurFit[]> {
  return executor.run<OurFit>(
    problems.map((problem) => ({ task: TASK, input: { ...problem, settings: { seed, ...settings } } })),
    run,
  );
}

export const PEER_NOTE =
  "The peer is scikit-learn's Gaussian process: Matérn 3/2, a length scale for each standardized column, and a nugget.";

/** The scores are NaN where the peer is not installed. */
export function peerFits(problems: readonly Problem[]): { fits: Scored[]; notes: readonly string[] } {
  const requests = problems.map(({ sites, values, tested }) => ({
    dimension: sites.dimension,
    coordinates: sites.values,
    values: blank(values, tested),
  }));
  const { result, notes } = ifInstalled("scikit-learn", () =>
    runPython<{ fits: Forecast[] }>("scaled_kriging.py", { problems: requests }),
  );
  const fits = problems.map(({ values, tested }, p) => {
    const truth = pick(values, tested);
    const forecast = result?.fits[p];
    const errors = truth.map((value, i) =>
      forecast ? Math.abs(value - forecast.mean[i]) / forecast.sd[i] : Number.NaN,
    );
    return { scores: scoreForecast(truth, forecast), worst: Math.max(...errors) };
  });
  return { fits, notes };
}
