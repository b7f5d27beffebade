import { createRandom } from "@graph-matern/core";
import { ifInstalled, runPython } from "../../peers/scripts.js";
import { mean } from "../../runner/statistics.js";
import type { Cell, Study, StudyContext } from "../../runner/study.js";
import { describeChoices } from "../accuracy/held-out.js";
import { offPlaneTasks, ourFits, PEER_NOTE, type Problem, peerFits, type Scored } from "./compare.js";
import { drawProblem, MADE_UP } from "./problems.js";

const DRAWS = 10;

interface Family {
  readonly name: string;
  readonly isManifold: boolean;
  readonly problems: readonly Problem[];
}

/** scikit-learn ships this table: 442 patients, and ten measurements in their own units. A quarter is held out. */
function diabetes(draws: number, seed: number): Family {
  const { dimension, features, target } = runPython<{
    dimension: number;
    features: number[];
    target: number[];
  }>("scaled_kriging.py", { table: "diabetes" });
  const problems = Array.from({ length: draws }, (_, draw) => ({
    sites: { kind: "features", dimension, values: Float64Array.from(features) } as const,
    values: Float64Array.from(target),
    tested: Array.from(
      createRandom(seed, MADE_UP.length, draw)
        .permutation(target.length)
        .subarray(0, target.length >> 2)
        .sort(),
    ),
  }));
  return { name: "diabetes", isManifold: false, problems };
}

const geometricMean = (values: readonly number[]): number => Math.exp(mean(values.map(Math.log)));
const ratios = (ours: readonly Scored[], peer: readonly Scored[], score: "crps" | "rmse"): number[] =>
  ours.map(({ scores }, draw) => scores[score] / peer[draw].scores[score]);
const fixed = (value: number, digits = 3): Cell => (Number.isNaN(value) ? value : value.toFixed(digits));
const worstOf = (fits: readonly Scored[]): Cell => fixed(Math.max(...fits.map(({ worst }) => worst)), 1);

async function compareFamily({ name, isManifold, problems }: Family, context: StudyContext) {
  const ours = await ourFits(problems, {}, context);
  const balanced = isManifold ? await ourFits(problems, { graph: "balanced" }, context) : undefined;
  const { fits: peer, notes } = peerFits(problems);
  return { name, ours, balanced, peer, notes, ratio: geometricMean(ratios(ours, peer, "crps")) };
}

export const offPlane: Study = {
  name: "off-plane",
  title: "Default settings beside a Gaussian process: a cube, boreholes, rolled sheets and features",
  tasks: offPlaneTasks,
  async run(context) {
    const { quick, seed } = context;
    const draws = quick ? 1 : DRAWS;
    const families: Family[] = (quick ? MADE_UP.slice(2, 3) : MADE_UP).map((kind) => ({
      ...kind,
      problems: Array.from({ length: draws }, (_, draw) => drawProblem(kind, seed, draw)),
    }));
    const table = quick ? undefined : ifInstalled("the diabetes table", () => diabetes(draws, seed));
    const results: Awaited<ReturnType<typeof compareFamily>>[] = [];
    for (const family of [...families, ...(table?.result ? [table.result] : [])])
      results.push(await compareFamily(family, context));
    const rows = results.map(({ name, ours, balanced, peer, ratio }) => [
      name,
      fixed(mean(ours.map(({ scores }) => scores.crps))),
      fixed(ratio),
      fixed(Math.max(...ratios(ours, peer, "crps"))),
      fixed(geometricMean(ratios(ours, peer, "rmse"))),
      fixed(mean(ours.map(({ scores }) => scores.coverage))),
      `${worstOf(ours)} (${worstOf(peer)})`,
      balanced ? fixed(geometricMean(ratios(balanced, peer, "crps"))) : "–",
    ]);
    const columns = [
      "problem",
      "CRPS",
      "over the peer's",
      "worst draw",
      "RMSE ratio",
      "95% coverage",
      "worst row in sds (peer's)",
      "--graph balanced",
    ];
    return {
      data: results,
      notes: [
        `${PEER_NOTE} Ratios are geometric means over ${draws} draws; over all problems, that of the CRPS is ${fixed(geometricMean(results.map(({ ratio }) => ratio)))}.`,
        ...results.map(({ name, ours }) => `${name}. ${describeChoices(ours)}`),
        ...new Set([...results.flatMap(({ notes }) => notes), ...(table?.notes ?? [])]),
      ],
      tables: [{ title: "Held-out scores", columns, rows }],
    };
  },
};
