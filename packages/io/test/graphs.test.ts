import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { formatEdgeList, formatMatrixMarket, readDistances, readEdges, readTable } from "../src/index.js";
import { csv, joined, refusal, saved } from "./support.js";

const LETTERS = "id,y\na,1\nb,2\nc,3\nd,4\n";
const listed = ({ source, target, weights, distances }) =>
  Array.from(source, (from, k) => [from, target[k], (weights ?? distances)?.[k]].join(" ").trim());
const undirected = ({ source, target }) =>
  [...new Set(Array.from(source, (from, k) => [from, target[k]].sort((a, b) => a - b).join("-")))].sort();
const edges = async (name, text, table = LETTERS, options = {}) =>
  readEdges(saved(name, text), await csv(table), { id: "id", ...options });
const distances = async (text, table = LETTERS, options = {}) =>
  readDistances(saved("d.csv", text), await csv(table), { id: "id", ...options });

test.each([
  ["e.csv", "source,target,weight\na,b,0.5\nc,b,2\n"],
  ["e.csv", "a,b,0.5\nc,b,2\n"],
  ["e.csv", "a;b;0,5\nc;b;2\n"],
  ["e.csv", '"","i","j","w"\n"1","a","b",0.5\n"2","c","b",2\n'],
  ["e.csv", "weight,target,source\n0.5,b,a\n2,b,c\n"],
  ["e.txt", "# a graph\n# Nodes: 4\n  a  b\t0.5 \nc b 2\n"],
  ["e.json", '[{"weight":0.5,"from":"a","to":"b"},{"weight":2,"from":"c","to":"b"}]'],
  ["e.json", '[["a","b",0.5],["c","b",2]]'],
  ["e.txt", "%%MatrixMarket matrix coordinate real general\n% note\n\n4 4 2\n1 2 5e-1\n3  2 2\n"],
])("%s: %j", async (name, text) => {
  const read = await edges(name, text);
  expect(listed(read)).toEqual(["0 1 0.5", "2 1 2"]);
  expect(read.warnings).toEqual([]);
});

test("repeats and both directions are kept for the graph to merge", async () => {
  expect(listed(await edges("e.csv", "a,b\nb,a\na,b\n"))).toEqual(["0 1", "1 0", "0 1"]);
});

test("a short list of numbered nodes is not taken for a matrix", async () => {
  const numbered = (count) => `y\n${"1\n".repeat(count)}`;
  expect(listed(await edges("e.csv", "1,2,1\n2,3,1\n1,3,2\n", numbered(3), { id: undefined }))).toEqual([
    "0 1 1",
    "1 2 1",
    "0 2 2",
  ]);
  expect(
    listed(await edges("e.csv", "1,2,3\n2,3,1\n1,3,2\n3,4,2\n", numbered(9), { id: undefined })),
  ).toHaveLength(4);
  expect(listed(await edges("e.csv", "1,2,3\n2,3,1\n1,3,2\n", numbered(9), { id: undefined }))).toHaveLength(
    3,
  );
  expect(listed(await edges("e.csv", "1,2\n2,3\n", numbered(3), { id: undefined }))).toEqual(["0 1", "1 2"]);
  expect(listed(await edges("e.csv", "from,to\n1,2\n", numbered(2), { id: undefined }))).toEqual(["0 1"]);
});

test("of several further columns, the one named weight is used, with a warning", async () => {
  const text = "source,target,length_m,weight\na,b,300,2\n";
  const read = await edges("e.csv", text);
  expect([listed(read), read.warnings]).toEqual([
    ["0 1 2"],
    [expect.stringMatching(/"weight", not "length_m"/)],
  ]);
  expect(listed(await distances(text))).toEqual(["0 1 300"]);
  expect(listed(await edges("e.csv", text, LETTERS, { weightColumn: "length_m" }))).toEqual(["0 1 300"]);
});

test("ids that lost their leading zeros match, unless that is ambiguous", async () => {
  const read = await edges("e.csv", "1001,1e+05\n", "id\n01001\n100000\n");
  expect([listed(read), read.warnings]).toEqual([["0 1"], [expect.stringMatching(/"1001" with "01001"/)]]);
  expect(await refusal(() => edges("e.csv", "2,1\n", "id\n01\n001\n2\n"))).toMatch(/^unknown-id/);
});

test("empty rows are mentioned when nodes are row numbers", async () => {
  const { warnings } = await edges("e.csv", "1,2\n", "y,z\n1,1\n,\n3,3\n", { id: undefined });
  expect(warnings).toEqual([expect.stringMatching(/empty rows/)]);
});

describe("a square table of distances", () => {
  test.each([
    ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n",
    "id,a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n",
    "a,b,c\n0,1,2\n1,0,3\n2,3,0\n",
    "a,0,1,2\nb,1,0,3\nc,2,3,0\n",
    "0,1,2\n1,0,3\n2,3,0\n",
    ",0,1,2\n0,0,1,2\n1,1,0,3\n2,2,3,0\n",
    '"","V1","V2","V3"\n"1",0,1,2\n"2",1,0,3\n"3",2,3,0\n',
    "0,1,2\n0,0,3\n0,0,0\n",
    "0,1,2,\n1,0,3,\n2,3,0,\n",
    ",a,b,c\na,,1,2\nb,,,3\nc,,,\n",
  ])("%j", async (text) => {
    expect(listed(await distances(text, "id\na\nb\nc\n"))).toEqual(["0 1 1", "0 2 2", "1 2 3"]);
  });
  test("in another order than the table, with a gap", async () => {
    expect(listed(await distances(",d,b,a\nd,0,NA,5\nb,NA,0,1\na,5,1,0\n"))).toEqual(["3 0 5", "1 0 1"]);
  });
  const FOUR = ["id,a,b,c,d", "a,0,1,2,3", "b,1,0,4,5", "c,2,4,0,6", "d,3,5,6,0"];
  test.each([
    ["trailing separators", (line) => `${line},`],
    ["another column", (line, row) => `${line},${row ? "x" : "note"}`],
    ["its columns reversed", (line) => line.split(",").reverse().join()],
  ])("with %s", async (_, change) => {
    expect(listed(await distances(FOUR.map(change).join("\n")))).toEqual([
      "0 1 1",
      "0 2 2",
      "0 3 3",
      "1 2 4",
      "1 3 5",
      "2 3 6",
    ]);
  });
  test("with a fault", async () => {
    expect(await refusal(() => distances(FOUR.join("\n").replace("4,5", "far,5")))).toMatch(
      /line 3, column "c": "far"/,
    );
    expect(await refusal(() => distances(FOUR.slice(0, 4).join("\n")))).toMatch(/4 ids.*3 rows/);
  });
  test("with the header that R makes of numeric ids", async () => {
    expect(listed(await distances('"","X02","X01"\n"02",0,7\n"01",7,0\n', "id\n01\n02\n"))).toEqual([
      "1 0 7",
    ]);
  });
});

test.each([
  ["g.gal", "0 4 layer id\nb 2\na c\nd 0\n\na 1\nb\nc 1\nb\n"],
  ["g.GAL", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n"],
  ["g.gwt", "0 4 layer id\na b 1\nb a 1\nc b 1\n"],
  ["g.graph", "4\n1 1 2\n2 2 1 3\n3 1 2\n4 0\n"],
  ["g.graph", "4\n3 0\n0 1 1\n1 2 0\n2\n2 1 1\n"],
  ["g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n"],
  [
    "g.mtx",
    `%%MatrixMarket matrix array real symmetric\n4 4\n${[0, 1, 0, 0, 0, 1, 0, 0, 0, 0].join("\n")}\n`,
  ],
  ["g.csv", "0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n"],
])("a path and an isolated node as %s (%#)", async (name, text) => {
  expect(undirected(await edges(name, text))).toEqual(["0-1", "1-2"]);
});

const MTX = "%%MatrixMarket matrix coordinate real general\n";
test.each([
  ["e.csv", "s,t,w\na,b,1\nb,c,-2\n", /e.csv, line 3, column "w": the weight -2 is negative/],
  ["e.csv", "s,t,w\na,b,1\nb,c,\n", /line 3, column "w": the weight is missing/],
  ["e.csv", "a,b\nb,c,2\nc,d,2\n", /line 1, column 3: the weight is missing/],
  ["e.csv", "s,t,w\na,b,heavy\n", /"heavy" is not a number/],
  ["e.csv", "s,t\na,b\nb,z\n", /line 3, column "t": the id "z" is not in column "id" of t.csv/],
  ["e.csv", "z,a\na,b\n", /line 1, column 1: the id "z"/],
  ["e.csv", "y,z,1\na,b,1\n", /line 1, column 1: the id "y"/],
  ["e.csv", "a,b\nB,c\n", /Did you mean "b"/],
  ["e.csv", "weight,i,j\n1,a,b\n", /ids first/],
  ["e.txt", "4\n1 1 2\n2 1 1\n3 0\n4 0\n", /\.graph/],
  ["e.mtx", `${MTX}4 4 1000000000000\n1 2 1\n`, /^too-large.*1,000,000,000,000 entries/],
  ["e.mtx", `${MTX}1000000000000 1000000000000 1\n1 2 1\n`, /^too-large/],
  ["e.gal", "1000000000000\n1 0\n", /^too-large/],
  ["e.graph", "4\n1 1000000000000 2\n", /line 2: the list of node "1"/],
  ["e.mtx", `${MTX}4 4 2\n1 2 1\n`, /announces 2 entries, but there are 1/],
  ["e.mtx", `${MTX}4 4 1\n0 2 1\n`, /line 3: 0 is not an index/],
  ["e.mtx", `${MTX}3 3 1\n1 2 1\n`, /3 nodes, but t.csv has 4 rows/],
  ["e.mtx", "%%MatrixMarket matrix coordinate complex general\n4 4 0\n", /line 1/],
  ["e.graph", "4\n0 1 4\n1 0\n2 0\n4 1 0\n", /"4" is not a node from 0 to 3/],
  ["e.gal", "4\na 2\nb\nb 1\na\nc 0\nd 0\n", /line 2: the list of node "a"/],
  ["e.gal", "2\na 1\nb\na 1\nb\n", /listed twice/],
])("%s is refused: %j", async (name, text, message) => {
  expect(await refusal(() => edges(name, text))).toMatch(message);
});

test("other refusals", async () => {
  expect(await refusal(() => edges("e.csv", "a,b\n", "id\na\nb\na\n"))).toMatch(
    /line 4.*also that of t.csv, line 2/,
  );
  expect(await refusal(() => edges("e.csv", "0,1\n", LETTERS, { id: undefined }))).toMatch(/Set `id`/);
  expect(await refusal(() => distances("a,b\nb,c\n"))).toMatch(/no distances/);
  expect(await refusal(() => distances(",a,b\na,1,0.5\nb,0.5,1\n"))).toMatch(/not similarities/);
  // One wrong id must not turn matching by id into matching by position.
  expect(await refusal(() => edges("e.gal", "4\n1 1\n2\n2 1\n1\n3 0\n4 0\n", "id\n2\n1\n3\n44\n"))).toMatch(
    /the id "4"/,
  );
});

test("exported graphs read back", async () => {
  const matrix = { columnStart: [0, 1, 3, 4], rowIndex: [1, 0, 2, 1], values: [0.1, 0.1, 1e-300, 1e-300] };
  const table = 'id,y\n=a,1\n"b,c",1\n-3,1\n';
  const list = await edges("e.csv", joined(formatEdgeList(matrix, ["=a", "b,c", "-3"])), table);
  expect(listed(list)).toEqual(["0 1 0.1", "1 2 1e-300"]);
  expect(listed(await edges("e.mtx", joined(formatMatrixMarket(matrix)), table))).toEqual([
    "1 0 0.1",
    "2 1 1e-300",
  ]);
});

const DATA = fileURLToPath(new URL("../../../../shared/data/", import.meta.url));
describe.skipIf(!existsSync(DATA))("public files (skipped without ../shared/data)", () => {
  test.each(["CC89", "CR85"])("North Carolina's %s is the same as GAL and as CSV", async (name) => {
    const table = await readTable(`${DATA}nc-sids/counties.csv`);
    const read = (file) => readEdges(`${DATA}nc-sids/${file}`, table, { id: "fips" });
    expect(undirected(await read(`nc${name}.gal`))).toEqual(
      undirected(await read(`edges_${name.toLowerCase()}.csv`)),
    );
  });
  const numbered = async (file, count) =>
    readEdges(`${DATA}graph-formats/${file}`, await csv(`y\n${"1\n".repeat(count)}`));
  test.each([
    ["columbus.gal", 49, 230],
    ["NY_nb.gal", 281, 1522],
    ["baltk4.GWT", 211, 844],
    ["jgl009.mtx", 9, 50],
  ])("%s", async (file, nodes, links) => {
    const { source, target } = await numbered(file, nodes);
    expect(source).toHaveLength(links);
    expect(new Set([...source, ...target])).toEqual(new Set(Array(nodes).keys()));
  });
  test("matrices that are not weights", async () => {
    expect(await refusal(() => numbered("wrong.mtx", 2))).toMatch(/2 × 3, not square/);
    expect(await refusal(() => numbered("pores_1.mtx", 30))).toMatch(
      /line 3: the weight -948.10113\d* is negative/,
    );
  });
  test("the county distances", async () => {
    const table = await readTable(`${DATA}county-precipitation/counties.csv`);
    const read = await readDistances(`${DATA}county-precipitation/distances.csv`, table, { id: "fips" });
    expect([read.distances.length, listed(read)[0], read.warnings]).toEqual([70_495, "0 2 85.8073", []]);
  });
});
