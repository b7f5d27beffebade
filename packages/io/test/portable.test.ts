import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { parseTable as parseInNode } from "../src/index.js";
import { parseDistances, parseEdges, parseFeatures, parseTable, tableFromColumns } from "../src/portable.js";
import { refusal } from "./support.js";

test.each([
  ["utf-16le", "Zürich 𝒳", undefined],
  ["utf-16be", "Zürich 𝒳", undefined],
  ["utf-32le", "Zürich 𝒳", undefined],
  ["utf-32be", "Zürich 𝒳", undefined],
  ["windows-1252", "€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸü", undefined],
  ["windows-1251", "Москва", "windows-1251"],
  ["shift_jis", "東京", "shift_jis"],
])("%s is read without Node's decoders", async (saved, name, encoding) => {
  const bytes = iconv.encode(`site,y\n${name},1\n`, saved, { addBOM: true });
  expect((await parseTable(gzipSync(bytes), "t.csv.gz", { encoding })).ids("site")).toEqual([name]);
});

test("Node also has the code pages of DOS", async () => {
  const bytes = iconv.encode("site,y\nZürich,1\n", "cp850");
  expect((await parseInNode(bytes, "t.csv", { encoding: "cp850" })).ids("site")).toEqual(["Zürich"]);
  expect(await refusal(() => parseTable(bytes, "t.csv", { encoding: "cp850" }))).toMatch(/no encoding named/);
});

test("the members of a gzip file are joined, and the caller's bytes stay", async () => {
  const members = ["y\n1\n", "2\n".repeat(20_000), "3\n".repeat(10_000)].map((text) => gzipSync(text));
  const values = (await parseTable(Buffer.concat(members), "t.gz")).numbers("y");
  expect([...values]).toEqual([1, ...Array(20_000).fill(2), ...Array(10_000).fill(3)]);
  const plain = Buffer.from("a,b\n1,2\n");
  await parseTable(plain, "t.csv");
  expect(String(plain)).toBe("a,b\n1,2\n");
});

test("gzip that is cut short or expands hugely is refused", async () => {
  const member = gzipSync(Buffer.alloc(13_000_000, "1"));
  expect(await refusal(() => parseTable(member.subarray(0, 100), "t.gz"))).toMatch(/gzip data is damaged/);
  expect(await refusal(() => parseTable(Buffer.concat(Array(5).fill(member)), "t.gz"))).toMatch(
    /^too-large.*unpacks/,
  );
});

test("pairs and features come from content, for a table in memory", async () => {
  const table = tableFromColumns("wells", { id: ["a", "b"], y: Float64Array.of(1, NaN) });
  expect([...table.numbers("y")]).toEqual([1, NaN]);
  expect(table.firstRows(5)).toEqual([
    ["a", "1"],
    ["b", ""],
  ]);
  expect(await parseDistances("b,a,2.5\n", "d.csv", table, { id: "id" })).toEqual({
    source: Int32Array.of(1),
    target: Int32Array.of(0),
    distances: Float64Array.of(2.5),
    warnings: [],
  });
  expect([...(await parseFeatures("p,q\n1,2\n3,4\n", "f.csv", table)).values]).toEqual([1, 2, 3, 4]);
});

test("rows that repeat an id share its node", async () => {
  const table = tableFromColumns("panel", { area: ["c", "a", "c", "b", "a"], number: [3, 1, 3, 2, 1] });
  expect(await parseEdges("a,b\nb,c\n", "e.csv", table, { id: "area", repeatedIds: true })).toEqual({
    ids: ["c", "a", "b"],
    nodeOfRow: Int32Array.of(0, 1, 0, 2, 1),
    source: Int32Array.of(1, 2),
    target: Int32Array.of(2, 0),
    warnings: [],
  });
  const numbered = (id) => parseEdges("3\n1 1 2\n2 0\n3 0\n", "e.graph", table, { id, repeatedIds: true });
  expect(await numbered("number")).toMatchObject({ nodeOfRow: Int32Array.of(2, 0, 2, 1, 0), warnings: [] });
  expect((await numbered("area")).warnings).toEqual([expect.stringMatching(/order of their first rows/)]);
  expect(await refusal(() => parseEdges("a,b\n", "e.csv", table, { id: "area" }))).toMatch(
    /^duplicate-id.*row 3/,
  );
});
