import { expect, test } from "vitest";
import { csv, refusal } from "./support.js";

const tableOf = (...rows) => csv(`site;y;flag\n${rows.map((row, k) => `s${k};${row}`).join("\n")}\n`);

test.each([
  [["<0.5;", "2.25;", ">100;", ";"]],
  [["< 0,5;", "2,25;", "> 100;", "NA;"]],
  [["≤0.5;", "2.25;", "≥1e2;", ";"]],
  [["<=.5;", "2.25;", ">=100;", ";"]],
])("limits in the cells: %s", async (rows) => {
  const table = await tableOf(...rows);
  const expected = {
    name: "y",
    values: Float64Array.of(0.5, 2.25, 100, NaN),
    censored: Float64Array.of(1, 0, -1, 0),
  };
  expect(table.column("y", { limits: true })).toEqual(expected);
  expect(table.measurements("y")).toEqual(expected);
  expect(await refusal(() => table.column("y"))).toMatch(/Only the target can hold limits/);
});

test("a limit's decimal mark is settled with the column's", async () => {
  expect([...(await tableOf("<1,250;", "0,5;")).measurements("y").values]).toEqual([1.25, 0.5]);
  expect([...(await tableOf("<1,250;", "0.5;")).measurements("y").values]).toEqual([1250, 0.5]);
});

test.each([
  ["1", "0", "-1"],
  ["1.0", "", "-1.0"],
  ["TRUE", "FALSE", "right"],
  ["<", "=", ">"],
])("limits marked in another column: %s %s %s", async (under, exact, above) => {
  const table = await tableOf(`0.5;${under}`, `2;${exact}`, `100;${above}`, `;${under}`);
  expect([...table.measurements("y", { censoredBy: "flag" }).censored]).toEqual([1, 0, -1, 0]);
});

test("without limits there is no censoring, and bands stay labels", async () => {
  expect((await tableOf("1;0", "2;0")).measurements("y", { censoredBy: "flag" }).censored).toBeUndefined();
  const bands = await tableOf("<18;", "18-65;", ">65;");
  expect(bands.column("y", { limits: true }).labels).toEqual(["18-65", "<18", ">65"]);
});

test.each([
  [["1;0", "2;0", "ND;0"], /line 4.*"ND" is not a number.*with that limit, such as <0.5/],
  [["1;0", "2;maybe"], /line 3, column "flag": "maybe" does not say/],
  [["1;0", "<2;0"], /line 3.*contradicts the </],
])("%s is refused", async (rows, message) => {
  const table = await tableOf(...rows);
  expect(await refusal(() => table.measurements("y", { censoredBy: "flag" }))).toMatch(message);
});
