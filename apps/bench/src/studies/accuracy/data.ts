import { join } from "node:path";
import { readTable } from "@graph-matern/io";
import type { KrigingProblem, Places } from "../../peers/kriging.js";
import { COUNTIES, STATIONS } from "../../runner/data.js";
import type { ExternalData, StudyContext } from "../../runner/study.js";
import { pick, rowsLabelled, rowsWhere } from "./held-out.js";

export const MEUSE: ExternalData = {
  folder: "meuse",
  files: ["meuse.csv"],
  source: "It is the data frame meuse of the R package sp, with the columns x, y and zinc.",
};

export const HEATON: ExternalData = {
  folder: "heaton",
  files: ["satellite.csv"],
  source:
    "It has the columns lon, lat, temp and split (train, test or missing), made from the satellite data of github.com/finnlindgren/heatoncomparison.",
};

export const SEDIMENTS: ExternalData = {
  folder: "usgs-sediment",
  files: ["samples.csv"],
  source:
    "It has the columns x and y (km), hg, as_icp, hg_censored, as_icp_censored and split (train or test), made from the USGS National Geochemical Survey as the R package GSIF ships it.",
};

export const CORA: ExternalData = {
  folder: "cora",
  files: ["nodes.csv", "edges.csv"],
  source:
    "nodes.csv has the columns node, label and in_largest_component (0 or 1), and edges.csv has source and target, made from the Cora files of github.com/spbu-math-cs/Graph-Gaussian-Processes.",
};

export const PEMS: ExternalData = {
  folder: "pems",
  files: ["nodes.csv", "edges.csv", "speeds.csv"],
  source:
    "nodes.csv has the column node, edges.csv has source, target and weight, and speeds.csv has node, speed_mph and split (train or test), made from github.com/vabor112/pems-regression.",
};

/** Values at places, and the sets of rows that are held out in turn. */
export interface Survey {
  readonly name: string;
  readonly sites: Places;
  readonly values: Float64Array;
  readonly folds: readonly (readonly number[])[];
  /** Of the peer's covariance. */
  readonly order?: KrigingProblem["order"];
}

/** Every tenth row, starting with the row `first`. */
const tenth = (count: number, first: number): number[] => rowsWhere(count, (row) => row % 10 === first);

const QUICK_STRIDE = 24;

export async function countySurveys(
  months: readonly string[],
  { quick, dataFolder }: StudyContext,
): Promise<Survey[]> {
  const table = await readTable(join(dataFolder({ ...COUNTIES, files: ["counties.csv"] }), "counties.csv"));
  const rows = rowsWhere(table.rowCount, (row) => !quick || row % QUICK_STRIDE === 0);
  const [lon, lat] = [table.numbers("lon"), table.numbers("lat")];
  const values = Float64Array.from(rows.flatMap((row) => [lon[row], lat[row]]));
  return months.map((name) => ({
    name,
    sites: { kind: "lonlat", dimension: 2, values },
    values: Float64Array.from(pick(table.numbers(name, { required: true }), rows)),
    folds: [tenth(rows.length, 0)],
  }));
}

export async function stationSurvey({ quick, dataFolder }: StudyContext): Promise<Survey> {
  const table = await readTable(join(dataFolder(STATIONS), "stations.csv"));
  const rows = rowsWhere(table.rowCount, (row) => !quick || row % (2 * QUICK_STRIDE + 1) === 0);
  const [lon, lat] = [table.numbers("lon"), table.numbers("lat")];
  const test = new Set(rowsLabelled(table, "split", "test"));
  return {
    name: "jan",
    sites: {
      kind: "lonlat",
      dimension: 2,
      values: Float64Array.from(rows.flatMap((row) => [lon[row], lat[row]])),
    },
    values: Float64Array.from(pick(table.numbers("jan", { required: true }), rows)),
    folds: [rowsWhere(rows.length, (i) => test.has(rows[i]))],
    order: 0.5,
  };
}

export async function meuseSurveys({ quick, dataFolder }: StudyContext): Promise<Survey[]> {
  const table = await readTable(join(dataFolder(MEUSE), "meuse.csv"));
  const sites: Places = { kind: "coordinates", ...table.matrix(["x", "y"]) };
  const folds = Array.from({ length: quick ? 1 : 10 }, (_, fold) => tenth(table.rowCount, fold));
  const zinc = table.numbers("zinc", { required: true });
  return [
    { name: "meuse, zinc", sites, values: zinc, folds },
    { name: "meuse, log zinc", sites, values: zinc.map(Math.log), folds },
  ];
}
