import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { parseTable, readTable } from "../src/index.js";
import { csv, newFolder, refusal, saved } from "./support.js";

const CLEAN = "id,name,x,y\n01001,Doña Ana,-1.5,\n01003,Bibb,2.25,1234.5\n01005,Lee,3,0.125\n";
const semicolons = CLEAN.replaceAll(",", ";");

describe("the same table, saved another way", () => {
  const silent = {
    clean: CLEAN,
    "byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16 with tabs": iconv.encode(CLEAN.replaceAll(",", "\t"), "utf-16le", { addBOM: true }),
    "big-endian UTF-16 without a mark": iconv.encode(CLEAN, "utf-16be"),
    "decomposed accents": CLEAN.normalize("NFD"),
    "Windows line ends": CLEAN.replaceAll("\n", "\r\n"),
    "old Mac line ends": CLEAN.replaceAll("\n", "\r"),
    "mixed line ends and quotes": CLEAN.replace("\n", "\r\n").replace("Bibb", '"Bibb"').trimEnd(),
    "decimal commas": semicolons.replaceAll(".", ","),
    "thousands points": semicolons.replaceAll(".", ",").replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands spaces": semicolons.replaceAll(".", ",").replace("1234", "1\u00a0234"),
    "sep= line": `sep=|\n${CLEAN.replaceAll(",", "|")}`,
    "empty rows": `\n${CLEAN.replace("\n01003", "\n\n  \n,,,\n01003")},,,\n`,
    "spaces and capitals": CLEAN.replace("id,name,x,y", "ID ,Name, X,Y ").replaceAll(",", ", "),
    "spaces before quotes": CLEAN.replace(",Bibb", ', "Bibb" '),
    "R's row names":
      '"","id","name","x","y"\n"1","01001","Doña Ana",-1.5,NA\n"2","01003","Bibb",2.25,1234.5\n"3","01005","Lee",3,0.125\n',
    "#N/A": CLEAN.replace("-1.5,", "-1.5,#N/A"),
    NaN: CLEAN.replace("-1.5,", "-1.5,nan"),
    "trailing separators": CLEAN.replaceAll("\n", ",\n"),
    "typographic minus and exponents": CLEAN.replace("-1.5", "−1.5").replace("0.125", "1.25E-01"),
    "comments, and NumPy's header": `# made today\n# ${CLEAN}`,
    "code fence": `\`\`\`csv\n${CLEAN}\`\`\`\n`,
    "ids as formulas": CLEAN.replace(/^(0\d+)/gm, '"=""$1"""'),
    gzip: gzipSync(CLEAN),
  };
  const warned = {
    "windows-1252": [iconv.encode(CLEAN, "windows-1252"), /not UTF-8.*"Doña Ana" on line 2/],

    title: [`Rain, in inches\n\n${CLEAN}`, /line 3 starts the table/],
    "padded title": [`Rain,,,\nExported,2024,,\n,,,\n${CLEAN}`, /line 4 starts the table/],
    "group names": [`site,site,data,data\n${CLEAN}`, /line 2 starts the table/],
    "R's write.table": [
      '"id" "name" "x" "y"\n"1" "01001" "Doña Ana" -1.5 NA\n"2" "01003" "Bibb" 2.25 1234.5\n"3" "01005" "Lee" 3 0.125\n',
      /row names/,
    ],
    "a short row": [CLEAN.replace("-1.5,", "-1.5"), /line 2 has 3 cells/],
  };
  const cases = [...Object.entries(silent), ...Object.entries(warned).map(([name, rest]) => [name, ...rest])];
  test.for(cases)("%s", async ([, content, warning]) => {
    const table = await readTable(saved("t.txt", content));
    expect(table.ids("id")).toEqual(["01001", "01003", "01005"]);
    expect(table.column("name").labels).toEqual(["Bibb", "Doña Ana", "Lee"]);
    expect([...table.matrix(["x"]).values]).toEqual([-1.5, 2.25, 3]);
    expect([...table.column("y").values]).toEqual([Number.NaN, 1234.5, 0.125]);
    expect(table.warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });
});

test("one letter in a code page does not spoil the UTF-8 around it", async () => {
  const table = await csv(
    Buffer.concat([Buffer.from("name,y\nÎle d"), iconv.encode("’Yeu,1\n", "windows-1252")]),
  );
  expect(table.ids("name")).toEqual(["Île d’Yeu"]);
});

test("a given encoding is used, and a wrong one refused", async () => {
  const bytes = iconv.encode("name,y\nМосква,1\n", "windows-1251");
  expect((await csv(bytes, { encoding: "windows-1251" })).ids("name")).toEqual(["Москва"]);
  expect(await refusal(() => csv(bytes, { encoding: "utf-8" }))).toMatch(/line 2: the text is not utf-8/);
  expect(await refusal(() => csv("a\n1\n", { encoding: "klingon" }))).toMatch(/no encoding named/);
});

describe("a number that can be read in two ways", () => {
  const read = async (text, options?) => [...(await csv(text, options)).numbers("v")];
  test("follows its column, then its file, then the option", async () => {
    expect(await read("a;v\n1;1,234\n2;5,5\n")).toEqual([1.234, 5.5]);
    expect(await read("a;v\n1;1.234\n2;5,5\n")).toEqual([1234, 5.5]);
    expect(await read("a;v\n1,5;1,234\n")).toEqual([1.234]);
    expect(await read('a,v\n1.5,"1,234"\n')).toEqual([1234]);
    expect(await read("a;v\n1;1.234\n")).toEqual([1.234]);
    expect(await read("a;v\n1;1.234\n", { decimal: "," })).toEqual([1234]);
    expect(await read("a;v\n1;1,234\n", { decimal: "." })).toEqual([1234]);
  });
  test("follows a decimal comma far down its column", async () => {
    expect((await read(`a;v\n${"1;1.234\n".repeat(500)}2;5,5\n`))[0]).toBe(1234);
  });
  test("is refused when nothing tells", async () => {
    expect(await refusal(() => read("a;v\n1;7\n2;1,234\n"))).toMatch(
      /line 3, column "v": "1,234" can mean 1234 or 1.234.*`decimal`/,
    );
    expect(await refusal(() => read("a;v\n1,5;52.125\n"))).toMatch(/^ambiguous-number/);
  });
});

describe("bad input names the file, line, column and remedy", () => {
  test.each([
    [
      "x,y\n1,2\n\n,3\n",
      (t) => t.matrix(["x", "y"]),
      /t.csv, line 4, column "x": the value is missing. Fill/,
    ],
    ['n,y\n"a\nb",2\nc,oops\nd,3\n', (t) => t.column("y"), /line 4, column "y": "oops" is not a number/],
    ["x,y\nm,kg\n1,2\n3,4\n", (t) => t.column("y"), /line 2.*units/],
    ["x,y\n1,$5\n2,$6\n", (t) => t.column("y"), /"\$5" is not a number/],
    ["x,y\n1,?\n2,?\n3,?\n4,6\n", (t) => t.column("y"), /"\?" is not a number/],
    ["x,y\n1,Inf\n", (t) => t.column("y"), /not finite/],
    ["x,y\n1,1e999\n", (t) => t.numbers("y"), /not finite/],
    ["x,y\n1,0x1F\n", (t) => t.numbers("y"), /not a number/],
    ["x,y\n1,10²\n", (t) => t.numbers("y"), /not a number/],
    ["x,y\n1,2\n1,2,5\n3,4\n", (t) => t, /line 3: there are 3 cells, but the header has 2/],
    ['x,y\n1,2\n"1,2\n3,4\n', (t) => t, /line 3: a quote is opened/],
    ["x,precipitation\n1,2\n", (t) => t.numbers("percipitation"), /Did you mean "precipitation"/],
    ["x,y,y\n1,2,3\n", (t) => t.numbers("y"), /columns 2 and 3 are both named/],
    ["id,y\na,1\n,2\n", (t) => t.ids("id"), /line 3, column "id": the id is missing/],
    ["id,y\na,1\nb,2\nTotal,3\n", (t) => t, /line 4.*row of totals/],
    ["1,2\n3,4\n", (t) => t.numbers("y"), /add a first row/],
    ["x,y\n", (t) => t, /no rows of data/],
    ["", (t) => t, /no rows of data/],
    ["<!DOCTYPE html><p>404", (t) => t, /web page/],
    ["lon,lat\n40,-100\n", (t) => t.lonLat("lon", "lat"), /line 2, column "lat".*swapped/],
    ["lon,lat\n181072,333611\n", (t) => t.lonLat("lon", "lat"), /projected/],
  ])("%j", async (text, use, message) => {
    expect(await refusal(async () => use(await csv(text)))).toMatch(message);
  });

  test("a path that is not a file", async () => {
    expect(await refusal(() => readTable(`${newFolder()}/none.csv`))).toMatch(/none.csv.*no such file/);
    expect(await refusal(() => readTable(newFolder()))).toMatch(/is a folder/);
  });
});

test.each([
  ["y\n1\n-9999\n3\n-9999\n", (t) => t.numbers("y"), /line 3, column "y": -9999 looks like a code.*2 rows/],
  ["y\n1\n999\n900\n", (t) => t.numbers("y"), undefined],
  ["lon,lat\n40,-75\n41,-74\n", (t) => t.lonLat("lon", "lat"), /swapped/],
  ["lon,lat\n5,50\n", (t) => t.lonLat("lat", "lon"), /swapped, by their names/],
  ["lon,lat\n-75,40\n", (t) => t.lonLat("lon", "lat"), undefined],
  ["y\nYes\nyes\nno\n", (t) => t.column("y"), /"Yes" and "yes" count as two labels/],
  ["y\nyes\n?\nno\n", (t) => t.column("y"), /"\?" counts as a label/],
])("warns only where %j is suspicious", async (text, use, warning) => {
  const table = await csv(text);
  use(table);
  expect(table.warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test("in a single column, a blank line is a missing value", async () => {
  const table = await csv('y\n1\n\n""\n4\n');
  expect([...table.numbers("y")]).toEqual([1, Number.NaN, Number.NaN, 4]);
  expect(table.warnings).toEqual([expect.stringMatching(/line 3 is blank/)]);
});

test("a single column can have decimal commas", async () => {
  expect([...(await csv("y\n1,5\n-2,25\n3\n")).numbers("y")]).toEqual([1.5, -2.25, 3]);
});

test("labels sort by value or by code unit, and None is one", async () => {
  const table = await csv("n,t\n10,None\n-1,b\n2.0,NA\n2,B2\n");
  expect(table.labels("n")).toEqual({
    name: "n",
    labels: ["-1", "2", "10"],
    values: Float64Array.of(2, 0, 1, 1),
  });
  expect(table.column("t").labels).toEqual(["B2", "None", "b"]);
});

test("a value can be required only where another column has one", async () => {
  const table = await csv("y,e,f\n1,2,\n,,1\n");
  const required = table.numbers("y");
  expect([...table.numbers("e", { required })]).toEqual([2, Number.NaN]);
  expect(await refusal(() => table.numbers("f", { required }))).toMatch(/line 2, column "f"/);
});

test("patterns keep the file's order, and skip row numbers and excluded columns", async () => {
  const table = await csv(",px2,px10,PX1,p.x,label\n0,1,2,3,4,a\n1,5,6,7,8,b\n");
  expect(table.match(["px*"])).toEqual(["px2", "px10", "PX1"]);
  expect(table.match(["*"], ["Label"])).toEqual(["px2", "px10", "PX1", "p.x"]);
  expect(table.match(["p.?"])).toEqual(["p.x"]);
  expect([...table.matrix(["px1", "px2"]).values]).toEqual([3, 1, 7, 5]);
  expect(await refusal(() => table.match(["q*"]))).toMatch(/no column matches "q\*"/);
});

test("cells of several lines survive the boundaries between blocks", async () => {
  const note = "line\n".repeat(40);
  const rows = Array.from({ length: 6000 }, (_, k) =>
    k < 4000 ? `"${note}${k}",${k}` : `plain ${"x".repeat(300)},${k}`,
  );
  const table = await parseTable(`note,k\n${rows.join("\n")}\n`, "t.csv");
  expect([...table.numbers("k")]).toEqual([...rows.keys()]);
  expect(table.ids("note")[3999]).toBe(`${note}3999`);
  expect(table.locate(5999)).toBe(`t.csv, line ${1 + 4000 * 41 + 2000}`);
  expect(table.skippedRows).toBe(0);
});
