import { describe, expect, test } from "vitest";
import { parseEdges, tableFromColumns } from "../src/portable.js";
import { refusal } from "./support.js";

// The chain 1 – 2 – 3 – 4 of keys, in a table that has been sorted since.
const table = tableFromColumns("t.csv", {
  "poly id": [3, 1, 4, 2],
  KEY: [3, 1, 4, 2],
  name: ["c", "a", "d", "b"],
  rank: [1, 2, 3, 4],
  code: [1, 2, 3, 9],
  fips: [11, 12, 13, 14],
});
const BY_KEY = ["0-2", "0-3", "1-3"];
const IN_ORDER = ["0-1", "1-2", "2-3"];

async function read(text, name, options = {}) {
  const { source, target, warnings } = await parseEdges(text, name, table, options);
  const pairs = Array.from(source, (from, k) => [from, target[k]].sort().join("-"));
  return { pairs: [...new Set(pairs)].sort(), warnings };
}

describe.each([
  ["g.gal", "1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 1\n3\n"],
  ["g.gwt", "1 2 1\n2 3 1\n3 4 1\n"],
])("the key in the header of %s", (name, body) => {
  const withKey = (key, options) => read(`0 4 ${key}\n${body}`, name, options);
  test.each([
    ["map KEY", {}],
    ["map key", { id: "name" }],
    ["my map.shp KEY", { id: "KEY" }],
    ['"my map" "poly id"', {}],
    ["map poly id", {}],
  ])("%s %o", async (key, options) => {
    expect(await withKey(key, options)).toEqual({ pairs: BY_KEY, warnings: [] });
  });
  test("wins over ids that would also fit", async () => {
    expect(await withKey("map KEY", { id: "rank" })).toEqual({
      pairs: BY_KEY,
      warnings: [expect.stringMatching(/as its header says/)],
    });
  });
  test.each([
    ["LOST", /"LOST", which is missing/],
    ["fips", /"fips", which holds other values/],
  ])("is reported where it is %s", async (key, warning) => {
    expect(await withKey(`map ${key}`)).toEqual({
      pairs: IN_ORDER,
      warnings: [expect.stringMatching(warning)],
    });
  });
  test("may be unknown", async () => {
    expect(await withKey("unknown unknown")).toEqual({ pairs: IN_ORDER, warnings: [] });
  });
  test("must hold every node", async () => {
    expect(await refusal(() => withKey("map code"))).toMatch(/the id "4" is not in column "code"/);
  });
  test("may repeat", async () => {
    const panel = tableFromColumns("t.csv", { KEY: [2, 1, 4, 3, 2] });
    const { nodeOfRow } = await parseEdges(`0 4 map KEY\n${body}`, name, panel, { repeatedIds: true });
    expect([...nodeOfRow]).toEqual([1, 0, 3, 2, 1]);
  });
});

test.each([
  ["g.graph", "4 1 1 2 2 2 1 3 3 2 2 4 4 1 3"],
  ["g.graph", "4 1\n1\n2 2 2 1\n3 3 2 2 4 4\n1 3\n"],
  ["g.mtx", "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n%\n4 4 3\n2 1 1\n3 2 1\n4 3 1\n"],
])("%s as %j", async (name, text) => {
  expect(await read(text, name)).toEqual({ pairs: IN_ORDER, warnings: [] });
});

test("one line may hold more numbers than a table has columns, and must add up", async () => {
  const count = 40_000;
  const lists = Array.from({ length: count }, (_, node) => `${node} 1 ${(node + 1) % count}`);
  const ring = tableFromColumns("t.csv", { y: new Float64Array(count) });
  const { target } = await parseEdges(`${count} ${lists.join(" ")}`, "g.graph", ring);
  expect([target.length, target[0], target[count - 1]]).toEqual([count, 1, 0]);
  expect(await refusal(() => read("4 1 1 2 2 2 1", "g.graph"))).toMatch(/do not add up to 4 nodes/);
});
