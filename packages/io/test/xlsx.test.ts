import { strToU8, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { parseTable } from "../src/portable.js";
import { refusal } from "./support.js";

const text = (value) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
const STYLES = ["0", "14", "46", "164", "165", "166"];
const [DATE, ELAPSED, CLOCK, STAMP, UNIT] = [1, 2, 3, 4, 5];

/** A chart and then a sheet of a column of sites and these cells, none of which has a reference. */
function workbook(cells, { settings = "", after = "", parts = {} } = {}) {
  const rows = [text("y"), ...cells].map(
    (cell, row) => `<row>${text(row ? `s${row}` : "site")}${cell}</row>`,
  );
  const reference = (kind, target) =>
    `<Relationship Id="${kind}" Type="http://x/${kind}" Target="${target}"/>`;
  const files = {
    "xl/workbook.xml": `<workbook>${settings}<sheets><sheet name="Plot" r:id="chartsheet"/><sheet name="Data" r:id="worksheet"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${reference("chartsheet", "chartsheets/1.xml")}${reference("worksheet", "/xl/worksheets/1.xml")}</Relationships>`,
    "xl/worksheets/1.xml": `<x:worksheet><x:sheetData>${rows.join("")}</x:sheetData>${after}</x:worksheet>`,
    "xl/sharedStrings.xml":
      "<sst><si><r><t>a &amp; </t></r><r><t>b&#233;_x0021_</t></r><rPh><t>guide</t></rPh></si></sst>",
    "xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-F400]h:mm:ss.00\\ AM/PM"/><numFmt numFmtId="165" formatCode="[$-409]dd/mm/yyyy\\ hh:mm;@"/><numFmt numFmtId="166" formatCode="[Red]0.0&quot; days&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${STYLES.map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`,
    ...parts,
  };
  return parseTable(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, xml]) => [name, strToU8(xml)]))),
    "a.xlsx",
  );
}

test("every type of cell, beside a chart", async () => {
  const table = await workbook([
    '<c t="s"><v>0</v></c>',
    '<c t="b"><v>1</v></c>',
    '<c t="d"><v>2024-12-31</v></c>',
    '<c t="str"><f>A1</f><v>site</v></c>',
    number("1.5E-3", UNIT),
    number("617700169958293503"),
  ]);
  expect(table.ids("y")).toEqual(["a & bé!", "true", "2024-12-31", "site", "0.0015", "617700169958293503"]);
  expect(table.warnings).toEqual([]);
});

test("dates count from 1900 or from 1904", async () => {
  const days = (...dates) => dates.map((iso) => Date.parse(iso) / 86_400_000);
  const table = await workbook([number(45657, DATE), number(45657.75, STAMP), number(59, DATE)]);
  expect([...table.times("y").values]).toEqual(days("2024-12-31", "2024-12-31T18:00Z", "1900-02-28"));
  const mac = await workbook([number(0, DATE)], { settings: '<workbookPr date1904="1"/>' });
  expect([...mac.numbers("y")]).toEqual(days("1904-01-01"));
  expect(mac.warnings).toEqual([expect.stringMatching(/in days since 1970-01-01/)]);
});

test("durations are hours, in a workbook as in text", async () => {
  const tables = [
    await workbook([number(1.125, ELAPSED), number(0.03125, CLOCK)]),
    await parseTable("site,y\na,27:00:00\nb,0:45\n", "a.csv"),
  ];
  for (const table of tables) {
    expect(table.column("y")).toEqual({ name: "y", values: Float64Array.of(27, 0.75) });
    expect(table.warnings).toEqual([expect.stringMatching(/in hours/)]);
  }
});

describe("formulas", () => {
  const formula = (result) => `<c><f>1+1</f>${result}</c>`;
  const awaiting = { settings: '<calcPr fullCalcOnLoad="1"/>' };
  test.each([
    ["<v></v>", {}],
    ["", {}],
    ["<v>0</v>", awaiting],
  ])("without a result are refused where they are used: %j", async (result, options) => {
    const table = await workbook([number(1), formula(result), formula(result)], options);
    expect(table.ids("site")).toHaveLength(3);
    expect(await refusal(() => table.column("y"))).toMatch(
      /cell B3: its formula has never been computed .2 such.*Open the workbook/,
    );
  });
  test("may give zero, or an empty text", async () => {
    const computed = await workbook([formula("<v>0</v>"), '<c t="str"><f>""</f><v></v></c>']);
    expect([...computed.numbers("y")]).toEqual([0, NaN]);
    const supplied = await workbook([formula("<v>0</v>"), formula("<v>2</v>")], awaiting);
    expect([...supplied.numbers("y")]).toEqual([0, 2]);
  });
});

test("merged cells are named where they leave a gap", async () => {
  const table = await workbook([number(1), number(2), "<c/>", "", number(5)], {
    after: '<mergeCells><mergeCell ref="B3:B5"/><mergeCell ref="B6:C6"/></mergeCells>',
  });
  table.ids("site");
  expect(table.warnings).toEqual([]);
  expect([...table.numbers("y")]).toEqual([1, 2, NaN, NaN, 5]);
  expect(table.warnings).toEqual([expect.stringMatching(/merged cells B3:B5\. /)]);
  expect(await refusal(() => table.numbers("y", { required: true }))).toMatch(
    /row 4.*under the merged cells B3:B5/,
  );
});

test("only a damaged workbook is called so", async () => {
  const cut = { "xl/worksheets/1.xml": "<worksheet><sheetData><row><c><v>1</v></c></row>" };
  expect(await refusal(() => workbook([], { parts: cut }))).toMatch(/^malformed-file.*damaged/);
  for (const [name, kind] of [
    ["content.xml", /OpenDocument/],
    ["xl/workbook.bin", /xlsb/],
    ["a.csv", /zip archive/],
  ]) {
    const message = await refusal(() => parseTable(zipSync({ [name]: strToU8("y") }), "a.xlsx"));
    expect([message.split(":")[0], kind.test(message), /damaged/.test(message)]).toEqual([
      "unknown-format",
      true,
      false,
    ]);
  }
});
