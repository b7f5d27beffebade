import { join } from "node:path";
import { readEdges, readTable } from "@graph-matern/io";
import { ifInstalled, runPython } from "../../peers/scripts.js";
import { mean } from "../../runner/statistics.js";
import type { Study } from "../../runner/study.js";
import { PEMS } from "./data.js";
import {
  defaultFitTasks,
  describeChoices,
  type Forecast,
  pick,
  rowsLabelled,
  SCORE_COLUMNS,
  scoreAll,
  scoreCells,
  scoreForecast,
} from "./held-out.js";

export const pems: Study = {
  name: "pems",
  title: "Default settings on traffic speeds in a road graph",
  tasks: defaultFitTasks,
  async run(context) {
    const folder = context.dataFolder(PEMS);
    const nodes = await readTable(join(folder, "nodes.csv"));
    const speeds = await readTable(join(folder, "speeds.csv"));
    const { source, target, weights } = await readEdges(join(folder, "edges.csv"), nodes, {
      id: "node",
      weightColumn: "weight",
    });
    const ids = nodes.ids("node");
    const nodeOfSensor = speeds.ids("node").map((id) => ids.indexOf(id));
    const speed = speeds.numbers("speed_mph", { required: true });
    const train = rowsLabelled(speeds, "split", "train").slice(0, context.quick ? 50 : undefined);
    const test = rowsLabelled(speeds, "split", "test");
    const values = new Float64Array(nodes.rowCount).fill(Number.NaN);
    for (const sensor of train) values[nodeOfSensor[sensor]] = speed[sensor];
    const tested = pick(nodeOfSensor, test);

    const sites = { kind: "edges", source, target, weights } as const;
    const all = values.slice();
    for (const sensor of test) all[nodeOfSensor[sensor]] = speed[sensor];
    const dataset = { rowCount: all.length, sites, target: { name: "speed", values: all } };
    const fits = await scoreAll([{ dataset, tested }], context);
    const peer = ifInstalled("the dense fit", () =>
      runPython<Forecast>("dense_graph.py", { ...sites, values, tested }),
    );
    const center = mean(pick(speed, train));
    const spread = Math.sqrt(mean(train.map((sensor) => (speed[sensor] - center) ** 2)));
    const constant = { mean: test.map(() => center), sd: test.map(() => spread) };
    const ours = fits[0].scores;
    const [dense, baseline] = [peer.result, constant].map((forecast) =>
      scoreForecast(pick(speed, test), forecast),
    );
    return {
      data: { ours, dense, baseline },
      notes: [
        `Speeds in miles an hour at ${train.length} sensors predict those at ${test.length}. The fits see the weighted edges and no coordinates.`,
        "The dense fit is the graph Matérn model with s = 2 on the unnormalized Laplacian, by maximum likelihood in NumPy.",
        describeChoices(fits),
        ...peer.notes,
      ],
      tables: [
        {
          title: "Held-out scores",
          columns: ["method", ...SCORE_COLUMNS],
          rows: [
            ["graph-matern", ...scoreCells(ours)],
            ["dense graph Matérn", ...scoreCells(dense)],
            ["training mean", ...scoreCells(baseline)],
          ],
        },
      ],
    };
  },
};
