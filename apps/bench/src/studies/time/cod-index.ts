import { join } from "node:path";
import { readTable, type Table } from "@graph-matern/io";
import { type Column, fitDataset, type NewRows, type Totals } from "@graph-matern/models";
import type { ExternalData, Study } from "../../runner/study.js";
import { pick, rowsWhere } from "../accuracy/held-out.js";

const PCOD: ExternalData = {
  folder: "pcod",
  files: ["tows.csv", "grid.csv", "index.csv"],
  source:
    "They are made from the R package sdmTMB (Anderson et al.; data of Fisheries and Oceans Canada): tows.csv has year, x, y and density from pcod, grid.csv has x, y and area from qcs_grid, and index.csv has year, biomass, lower and upper from its article on index standardization.",
};

const QUICK = { years: 2, towStride: 4, cellStride: 20 };

/** Rows of a table at the given years, with the year as the time and as a factor. */
function inYears(
  table: Table,
  rows: readonly number[],
  values: Float64Array,
  years: readonly number[],
): NewRows & { sites: { kind: "coordinates" }; time: Column } {
  const [x, y] = [table.numbers("x"), table.numbers("y")];
  return {
    rowCount: rows.length,
    sites: {
      kind: "coordinates",
      dimension: 2,
      values: Float64Array.from(rows.flatMap((row) => [x[row], y[row]])),
    },
    time: { name: "year", values },
    covariates: [
      { name: "year", values: values.map((year) => years.indexOf(year)), labels: years.map(String) },
    ],
  };
}

export const codIndex: Study = {
  name: "cod-index",
  title: "A yearly biomass of Pacific cod from a trawl survey",
  async run({ dataFolder, quick, seed, run }) {
    const folder = dataFolder(PCOD);
    const [tows, grid, index] = await Promise.all(PCOD.files.map((file) => readTable(join(folder, file))));
    const years = [...index.numbers("year")].slice(0, quick ? QUICK.years : undefined);
    const yearOfTow = tows.numbers("year");
    const hauls = rowsWhere(
      tows.rowCount,
      (row) => years.includes(yearOfTow[row]) && (!quick || row % QUICK.towStride === 0),
    );
    const target = { name: "density", values: Float64Array.from(pick(tows.numbers("density"), hauls)) };
    const survey = { ...inYears(tows, hauls, Float64Array.from(pick(yearOfTow, hauls)), years), target };
    const fit = await fitDataset(survey, { likelihood: "tweedie", seed }, run);

    const cells = rowsWhere(grid.rowCount, (row) => !quick || row % QUICK.cellStride === 0);
    const repeated = years.flatMap(() => cells);
    const rows = inYears(
      grid,
      repeated,
      Float64Array.from(years.flatMap((year) => cells.map(() => year))),
      years,
    );
    const weights = Float64Array.from(
      pick(grid.numbers("area"), repeated),
      (area) => (area * grid.rowCount) / cells.length,
    );
    const totals = fit.predict(rows, { ...run, totals: { by: rows.time, weights } }).totals as Totals;

    const [biomass, lower, upper] = ["biomass", "lower", "upper"].map((name) => index.numbers(name));
    const tonnes = (kilograms: number): string => (kilograms / 1000).toFixed(0);
    const interval = (middle: number, low: number, high: number): string =>
      `${tonnes(middle)} (${tonnes(low)} to ${tonnes(high)})`;
    const widths = years.map(
      (_, k) => Math.log(totals.upper[k] / totals.lower[k]) / Math.log(upper[k] / lower[k]),
    );
    const inside = years.filter((_, k) => lower[k] <= totals.total[k] && totals.total[k] <= upper[k]).length;
    return {
      data: {
        years,
        total: [...totals.total],
        lower: [...totals.lower],
        upper: [...totals.upper],
        inside,
        widths,
      },
      notes: [
        `${hauls.length} tows, a Tweedie likelihood, and the year as the time and as a factor. The totals are over ${cells.length} cells. Widths are compared on the log scale.`,
        `The model chosen: ${fit.candidates.find(({ chosen }) => chosen)?.description}.`,
        `${inside} of ${years.length} totals lie inside sdmTMB's intervals.`,
        ...fit.warnings,
      ],
      tables: [
        {
          title: "Tonnes, with 95% intervals",
          columns: ["year", "graph-matern", "sdmTMB", "our width over sdmTMB's"],
          rows: years.map((year, k) => [
            `${year}`,
            interval(totals.total[k], totals.lower[k], totals.upper[k]),
            interval(biomass[k], lower[k], upper[k]),
            widths[k].toFixed(2),
          ]),
        },
      ],
    };
  },
};
