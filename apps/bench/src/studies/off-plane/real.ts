import { join } from "node:path";
import { readDistances, readTable } from "@graph-matern/io";
import type { Sites } from "@graph-matern/models";
import { COUNTIES } from "../../runner/data.js";
import type { Cell, ExternalData, Study, StudyContext } from "../../runner/study.js";
import { pick, rowsLabelled, rowsWhere, SCORE_COLUMNS, scoreCells } from "../accuracy/held-out.js";
import { offPlaneTasks, ourFits, PEER_NOTE, type Problem, peerFits, type Scored } from "./compare.js";

interface DrilledTable extends ExternalData {
  readonly name: string;
  readonly columns: readonly string[];
  readonly target: string;
  scale(value: number): number;
}

const TABLES: readonly DrilledTable[] = [
  {
    name: "Edgeroi, pH",
    folder: "edgeroi-soil",
    files: ["horizons.csv"],
    source:
      "It has the columns x, y, depth, ph and split (train or test), made from the data set edgeroi of the R package GSIF.",
    columns: ["x", "y", "depth"],
    target: "ph",
    scale: (value) => value,
  },
  {
    name: "Babbitt, log copper",
    folder: "babbitt-copper",
    files: ["composites.csv"],
    source:
      "It has the columns x, y, elevation, cu and split (train or test): composites of 50 ft, made from the tutorial data of github.com/opengeostat/pygslib.",
    columns: ["x", "y", "elevation"],
    target: "cu",
    scale: Math.log,
  },
];

const QUICK_ROWS = 250;

async function readDrilled(data: DrilledTable, { quick, dataFolder }: StudyContext): Promise<Problem> {
  const table = await readTable(join(dataFolder(data), data.files[0]));
  const values = table.numbers(data.target).map(data.scale);
  const rows = rowsWhere(quick ? QUICK_ROWS : table.rowCount, (row) => !Number.isNaN(values[row]));
  const columns = data.columns.map((name) => table.numbers(name, { required: true }));
  const test = new Set(rowsLabelled(table, "split", "test"));
  const coordinates = Float64Array.from(rows.flatMap((row) => columns.map((column) => column[row])));
  return {
    sites: { kind: "coordinates", dimension: columns.length, values: coordinates },
    values: Float64Array.from(pick(values, rows)),
    tested: rowsWhere(rows.length, (i) => test.has(rows[i])),
  };
}

const COLUMNS = ["data", "method", ...SCORE_COLUMNS, "worst row in sds"];
const cellsOf = ({ scores, worst }: Scored): Cell[] => [
  ...scoreCells(scores),
  Number.isNaN(worst) ? worst : worst.toFixed(1),
];

export const boreholes: Study = {
  name: "boreholes",
  title: "Default settings beside a Gaussian process: soil profiles and drill holes",
  tasks: offPlaneTasks,
  async run(context) {
    const tables = context.quick ? TABLES.slice(0, 1) : TABLES;
    const problems = await Promise.all(tables.map((data) => readDrilled(data, context)));
    const ours = await ourFits(problems, {}, context);
    const peer = peerFits(problems);
    const rows = tables.flatMap(({ name }, t) => [
      [name, "graph-matern", ...cellsOf(ours[t])],
      [name, "scikit-learn", ...cellsOf(peer.fits[t])],
    ]);
    return {
      data: { ours, peer: peer.fits },
      notes: [
        `Whole profiles and holes are held out, by the column split. ${PEER_NOTE}`,
        ...tables.map(({ name }, t) => `${name}: ${ours[t].model}, in ${ours[t].seconds.toFixed(0)} s.`),
        ...peer.notes,
      ],
      tables: [{ title: "Held-out scores", columns: COLUMNS, rows }],
    };
  },
};

export const countyDistances: Study = {
  name: "county-distances",
  title: "County precipitation in January from the distances within 100 miles, without coordinates",
  tasks: offPlaneTasks,
  async run(context) {
    const folder = context.dataFolder(COUNTIES);
    const table = await readTable(join(folder, "counties.csv"));
    const { source, target, distances } = await readDistances(join(folder, "distances.csv"), table, {
      id: "fips",
    });
    const problem: Problem<Sites> = {
      sites: { kind: "distances", source, target, distances },
      values: table.numbers("jan", { required: true }),
      tested: rowsWhere(table.rowCount, (row) => row % 10 === 0),
    };
    const plain = context.quick ? { smoothness: 2, k: 8 } : {};
    const [ours] = await ourFits([problem], context.quick ? { ...plain, graph: "balanced" } : {}, context);
    const [kernel] = await ourFits([problem], { ...plain, graph: "knn" }, context);
    const rows = [
      ["counties", "balanced weights", ...cellsOf(ours)],
      ["counties", "--graph knn", ...cellsOf(kernel)],
    ];
    return {
      data: { ours, kernel },
      notes: [
        `Every tenth county is held out, starting with the first. Models chosen: ${ours.model}; ${kernel.model}.`,
      ],
      tables: [{ title: "Held-out scores", columns: COLUMNS, rows }],
    };
  },
};
