import { truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { strToU8, unzipSync, zipSync } from "fflate";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import writeWorkbook from "write-excel-file/node";
import { parseTable, readFeatures, readTable } from "../src/index.js";
import { csv, refusal, saved } from "./support.js";

const RECORDS = [
  { id: "007", x: -1.5, y: null },
  { id: "008", x: 2, y: 0.1 },
];
const COLUMNS = { id: ["007", "008"], x: [-1.5, 2], y: [null, 0.1] };
const ROWS = [Object.keys(COLUMNS), ...RECORDS.map(Object.values)];
const workbook = (rows) => writeWorkbook(rows).toBuffer();
const parquet = (columns) =>
  new Uint8Array(
    parquetWriteBuffer({
      columnData: Object.entries(columns).map(([name, data]) => ({ name, data })),
      rowGroupSize: 1,
    }),
  );

test.each([
  ["records", () => JSON.stringify(RECORDS, null, 2)],
  ["wrapped records", () => JSON.stringify({ count: 2, data: RECORDS })],
  [
    "records with NaN, and keys that vary",
    () => '[{"id":"007","x":"-1.5","y":NaN},{"Y":0.1,"X":2,"id":"008"}]',
  ],
  ["columns", () => JSON.stringify(COLUMNS)],
  ["pandas columns", () => '{"id":{"0":"007","1":"008"},"x":{"0":-1.5,"1":2},"y":{"0":null,"1":0.1}}'],
  ["pandas split", () => JSON.stringify({ columns: ROWS[0], index: [0, 1], data: ROWS.slice(1) })],
  ["rows", () => JSON.stringify(ROWS)],
  ["JSON Lines", () => `${RECORDS.map((record) => JSON.stringify(record)).join("\r\n\r\n")}\n`],
  [
    "a JSON text sequence",
    () => RECORDS.map((record) => `\x1e${JSON.stringify(record, null, 2)}\n`).join(""),
  ],
  ["xlsx", () => workbook(ROWS)],
  ["xlsx with a title", () => workbook([["Rain", null, null], [null, null, null], ...ROWS])],
  ["Parquet", () => parquet(COLUMNS)],
])("%s, whatever the file is called", async (_, make) => {
  const table = await parseTable(await make(), "data");
  expect(table.ids("id")).toEqual(["007", "008"]);
  expect([...table.numbers("x")]).toEqual([-1.5, 2]);
  expect([...table.column("y").values]).toEqual([Number.NaN, 0.1]);
});

test("faults are placed in each format's own terms", async () => {
  const place = (content, name) =>
    refusal(async () => (await parseTable(await content, name)).numbers("y", { required: true }));
  expect(await place(JSON.stringify(RECORDS), "a.json")).toMatch(/a.json, record 1, column "y"/);
  expect(await place('{"y":1}\n\n{"y":true}\n', "a.jsonl")).toMatch(
    /line 3, column "y": "true" is not a number/,
  );
  expect(await place('{"y":1}\n{"y":\n', "a.jsonl")).toMatch(/line 2: this is not valid JSON/);
  expect(await place('[{"y":1},\n{"y":2,}]', "a.json")).toMatch(/line 2: this is not valid JSON/);
  expect(await place(workbook(ROWS), "a.xlsx")).toMatch(/a.xlsx, row 2, column "y"/);
  expect(await place(parquet(COLUMNS).subarray(0, 80), "a.parquet")).toMatch(/cannot be read as Parquet/);
  expect(await place((await workbook(ROWS)).subarray(0, 900), "a.xlsx")).toMatch(
    /^(malformed-file|unknown-format)/,
  );
  expect(await place(gzipSync("y\n1\n").subarray(0, 15), "a.gz")).toMatch(/gzip data is damaged/);
});

test("integers that a double cannot hold keep their digits", async () => {
  const ids = ["12345678901234567891", "-9007199254740993", "9007199254740991"];
  const records = ids.map((id) => `{"id": ${id}, "note": "a:${id},", "y": 0.12345678901234567891}`);
  for (const text of [`[${records}]`, records.join("\n")]) {
    const table = await parseTable(text, "a.json");
    expect([table.ids("id"), table.ids("note")]).toEqual([ids, ids.map((id) => `a:${id},`)]);
    expect([table.numbers("id")[0], table.numbers("y")[0]]).toEqual([
      Number(ids[0]),
      Number("0.12345678901234567891"),
    ]);
  }
  const table = await parseTable(parquet({ id: [1n, 1234567890123456789n] }), "a.parquet");
  expect(table.ids("id")).toEqual(["1", "1234567890123456789"]);
  const array = await parseTable(npy("<i8", "1,", BigInt64Array.of(1234567890123456789n)), "a.npy");
  expect(array.ids("column_1")).toEqual(["1234567890123456789"]);
});

test("an id that was rounded before it was saved is refused or reported", async () => {
  const json = await parseTable('[{"id":1.2345678901234567e19}]', "a.json");
  expect(await refusal(() => json.ids("id"))).toMatch(/too long/);
  const table = await csv("id,y\n6.177E+17,1\n");
  table.ids("id");
  expect(table.warnings).toEqual([expect.stringMatching(/lost its last digits/)]);
});

test.each([[" "], [","], ["\t"], [";"]])(
  "R's escaped quotes, between cells parted by %j",
  async (separator) => {
    const notes = ['say "hi"', `5"${separator}pipe`, '"', "plain"];
    const rows = notes.map((note, row) => [`"${note.replaceAll('"', '\\"')}"`, row].join(separator));
    const table = await parseTable(`"note"${separator}"y"\n${rows.join("\n")}\n`, "t.txt");
    expect([table.ids("note"), [...table.numbers("y")], table.warnings]).toEqual([notes, [0, 1, 2, 3], []]);
    const paths = await parseTable(`"a"${separator}"b"\n"C:\\data\\"${separator}"D:\\"\n`, "t.txt");
    expect([paths.ids("a"), paths.ids("b")]).toEqual([["C:\\data\\"], ["D:\\"]]);
  },
);

test("a workbook of several sheets says which was read", async () => {
  const bytes = await workbook([
    { sheet: "Notes", data: [["y"], [1]] },
    { sheet: "Data", data: [["y"], [2]] },
  ]);
  expect((await parseTable(bytes, "a.xlsx")).warnings).toEqual([expect.stringMatching(/"Notes" was read/)]);
  expect(await refusal(async () => (await parseTable(bytes, "a.xlsx")).numbers("z"))).toMatch(/Set `sheet`/);
  for (const sheet of ["data", "2"])
    expect((await parseTable(bytes, "a.xlsx", { sheet })).numbers("y")[0]).toBe(2);
  expect(await refusal(() => parseTable(bytes, "a.xlsx", { sheet: "Dta" }))).toMatch(
    /one of "Notes", "Data"/,
  );
});

async function workbookWith(rows) {
  const xml = `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>${rows}</sheetData></worksheet>`;
  return zipSync(
    { ...unzipSync(await workbook([["y"]])), "xl/worksheets/sheet1.xml": strToU8(xml) },
    { level: 1 },
  );
}

test("a formula that fails is reported", async () => {
  const cells = ['t="s"><v>0</v>', 't="e"><f>1/0</f><v>#DIV/0!</v>', "><v>3</v>"];
  const rows = cells.map((cell, k) => `<row r="${k + 1}"><c r="A${k + 1}" ${cell}</c></row>`);
  const table = await parseTable(await workbookWith(rows.join("")), "a.xlsx");
  expect([...table.numbers("y")]).toEqual([Number.NaN, 3]);
  expect(table.warnings).toContainEqual(expect.stringMatching(/#DIV\/0!" in cell A2/));
  expect(await refusal(() => table.matrix(["y"]))).toMatch(/missing. The cell holds the error "#DIV/);
});

function npy(descr, shape, data, fortran = "False") {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran}, 'shape': (${shape}), }`.padEnd(117);
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\0\x76\0${header}\n`, "latin1"), Buffer.from(data.buffer)]);
}

describe(".npy features", () => {
  const read = async (bytes) => readFeatures(saved("f.npy", bytes), await csv("y\n1\n2\n"));
  test.each([
    npy("<f8", "2, 4", Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8)),
    npy("|u1", "2, 2, 2", Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8)),
    npy("<f4", "2, 2, 2", Float32Array.of(1, 5, 3, 7, 2, 6, 4, 8), "True"),
    npy(
      ">i2",
      "2, 4",
      Uint16Array.of(1, 2, 3, 4, 5, 6, 7, 8).map((value) => value << 8),
    ),
    npy("<i8", "2, 4", BigInt64Array.of(1n, 2n, 3n, 4n, 5n, 6n, 7n, 8n)),
    npy("<f2", "2, 4", Uint16Array.of(0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0x4600, 0x4700, 0x4800)),
  ])("layout %#", async (bytes) => {
    expect(await read(bytes)).toEqual({ dimension: 4, values: Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8) });
  });
  test.each([
    [npy("<f8", "3, 2", new Float64Array(6)), /3 rows, but t.csv has 2. Transpose/],
    [npy("<f8", "2, 2", new Float64Array(3)), /calls for 32 bytes of data, but there are 24/],
    [npy("<f8", "2,", Float64Array.of(1, Number.NaN)), /row 2.*missing/],
    [npy("|O", "2,", new Uint8Array(9)), /plain numbers/],
    [npy("<f8", "1000000, 1000000", new Float64Array(1)), /^too-large.*1,000,000,000,000 cells/],
  ])("fault %#", async (bytes, message) => {
    expect(await refusal(() => read(bytes))).toMatch(message);
  });
});

describe("limits", () => {
  test("a file that is too long is refused unread", async () => {
    const path = saved("sparse.csv", "");
    truncateSync(path, 2_000_000_001);
    expect(await refusal(() => readTable(path))).toMatch(/^too-large.*2,000,000,000/);
  });
  test("gzip that expands hugely", async () => {
    const member = gzipSync(Buffer.alloc(10_000_000, "1"));
    expect(await refusal(() => csv(Buffer.concat(Array(20).fill(member))))).toMatch(/^too-large.*unpacks/);
  });
  test.each([
    ["[", "{},", "{}]"],
    ['{"data":[', "[],", "[]]}"],
    ["", "{}\n", ""],
  ])("too many rows of JSON are refused before they are parsed: %j %j", async (start, row, end) => {
    // The fault at the start would be the first thing that a parser met.
    const text = `${start}{?}${row.slice(2)}${row.repeat(10_000_000)}${end}`;
    expect(await refusal(() => parseTable(text, "a.json"))).toMatch(/^too-large.*more rows than the limit/);
  });
  test("JSON that is nested too deeply", async () => {
    const nested = (depth) =>
      `[{"y":1,"note":"${"[".repeat(200)}","a":${"[".repeat(depth)}${"]".repeat(depth)}}]`;
    expect((await parseTable(nested(98), "a.json")).rowCount).toBe(1);
    expect(await refusal(() => parseTable(nested(99), "a.json"))).toMatch(/^too-large.*limit of 100 levels/);
  });
  test("too many columns", async () => {
    expect(await refusal(() => csv(`${"a,".repeat(100_001)}\n`))).toMatch(/^too-large.*columns/);
  });
  test("a workbook that states a huge size", async () => {
    const bytes = Buffer.from(
      await workbookWith(
        Array.from({ length: 40_000 }, (_, k) => Math.sin(k))
          .join("")
          .slice(0, 250_000),
      ),
    );
    // An entry's size stands 22 bytes before its name in the archive's directory.
    bytes.writeUInt32LE(70_000_000, bytes.lastIndexOf("xl/worksheets/sheet1.xml") - 22);
    expect(await refusal(() => parseTable(bytes, "a.xlsx"))).toMatch(/^too-large.*unpacks/);
  });
  test.each([
    ["with one cell in its far corner", '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', /cells/],
    ["with a row that cannot exist", '<row r="1000000000000"/>', /rows/],
  ])("a workbook %s", async (_, rows, message) => {
    const text = await refusal(async () => parseTable(await workbookWith(rows), "a.xlsx"));
    expect(text).toMatch(/^too-large/);
    expect(text).toMatch(message);
  });
});
