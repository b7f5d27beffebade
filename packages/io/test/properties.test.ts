import { gzipSync } from "node:zlib";
import { InputError } from "@graph-matern/core";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { formatCsv, parseTable, readEdges } from "../src/index.js";
import { csv, joined, saved } from "./support.js";

const holds = (property, numRuns = 300) => fc.assert(property, { seed: 20_240_607, numRuns });

const number = fc.oneof(
  fc.double({ noDefaultInfinity: true }).map((value) => value + 0),
  fc.integer({ min: -1e9, max: 1e9 }).map((value) => value / 1e4),
);
const text = fc
  .string({ unit: fc.constantFrom(..."ab1 ,;\t|\n\"'=+-@#.é病😀"), minLength: 1 })
  .map((value) => value.trim())
  .filter(Boolean);
const rows = fc.array(fc.record({ id: text, x: number, y: number }), { minLength: 1, maxLength: 30 });
const columnsOf = (data) => ["id", "x", "y"].map((name) => ({ name, values: data.map((row) => row[name]) }));

function expectRows(table, data) {
  const read = [table.ids("id"), [...table.numbers("x")], [...table.numbers("y")]];
  expect(read).toEqual(columnsOf(data).map(({ values }) => values));
}

test("what we write reads back exactly", () =>
  holds(
    fc.asyncProperty(rows, async (data) => expectRows(await csv(joined(formatCsv(columnsOf(data)))), data)),
  ));

test("no cell that we write starts a formula, and numbers stay numbers", () =>
  holds(
    fc.property(text, rows, (name, data) => {
      const written = joined(
        formatCsv([...columnsOf(data), { name, values: data.map(() => 0), labels: [name] }]),
      );
      const cells = Papa.parse(written.slice(0, -1), { delimiter: ",", newline: "\n" }).data;
      expect(
        cells.flat().filter((cell) => /^\s*[=+@-]/.test(cell) && !(cell[0] === "-" && Number(cell) <= 0)),
      ).toEqual([]);
      expect(cells.slice(1).map((row) => (row[1] === "" ? Number.NaN : Number(row[1])))).toEqual(
        data.map(({ x }) => x),
      );
    }),
  ));

test("any dialect of another writer gives the same table", () => {
  const dialect = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    newline: fc.constantFrom("\n", "\r\n", "\r"),
    quotes: fc.boolean(),
    decimal: fc.constantFrom(".", ","),
    encoding: fc.constantFrom("utf8", "utf16le"),
    gzip: fc.boolean(),
  });
  return holds(
    fc.asyncProperty(rows, dialect, async (given, { decimal, encoding, gzip, ...style }) => {
      // The first row shows which decimal mark the file has.
      const data = [{ id: "first", x: 0.5, y: 0.5 }, ...given.map((row) => ({ ...row, id: `r${row.id}` }))];
      const spell = (value) => (Number.isNaN(value) ? "NA" : String(value).replace(".", decimal));
      const written = Papa.unparse(
        data.map(({ id, x, y }) => ({ id, x: spell(x), y: spell(y) })),
        style,
      );
      const bytes = Buffer.from(`\ufeff${written}`, encoding);
      expectRows(await csv(gzip ? gzipSync(bytes) : bytes), data);
    }),
  );
});

test("decimals round as Number rounds them", () => {
  const decimal = fc.stringMatching(/^-?\d{1,19}(\.\d{0,25})?(e[+-]?\d{1,2})?$/, { size: "large" });
  return holds(
    fc.asyncProperty(fc.array(decimal, { minLength: 20, maxLength: 20 }), async (texts) => {
      expect([...(await csv(`v\n${texts.join("\n")}`)).numbers("v")]).toEqual(texts.map(Number));
    }),
  );
});

test("JSON, JSON Lines and Parquet give the same table", () =>
  holds(
    fc.asyncProperty(rows, async (data) => {
      const columnData = columnsOf(data).map(({ name, values }) => ({
        name,
        data: values,
        type: name === "id" ? "STRING" : "DOUBLE",
      }));
      const lines = data.map((row) => JSON.stringify(row));
      for (const content of [
        `[${lines}]`,
        lines.join("\n"),
        new Uint8Array(parquetWriteBuffer({ columnData })),
      ]) {
        expectRows(await parseTable(content, "data"), data);
      }
    }),
    60,
  ));

test("every graph format gives the same edges", () => {
  const graph = fc.integer({ min: 2, max: 9 }).chain((size) => {
    const pair = fc.uniqueArray(fc.nat(size - 1), { minLength: 2, maxLength: 2 });
    return fc.tuple(fc.constant(size), fc.uniqueArray(pair, { minLength: 1, selector: String }), fc.nat(1));
  });
  return holds(
    fc.asyncProperty(graph, async ([size, pairs, base]) => {
      const nodes = [...Array(size).keys()];
      const lines = (separator, end = "") =>
        pairs.map(([a, b]) => `${a + 1}${separator}${b + 1}${end}\n`).join("");
      const lists = (separator) =>
        nodes.map((node) => {
          const others = pairs.filter(([a]) => a === node).map(([, b]) => b + base);
          return `${node + base} ${others.length}${separator}${others.join(" ")}\n`;
        });
      const files = {
        "bare.csv": lines(","),
        "weighted.txt": lines(" ", " 1"),
        "headed.csv": `i;j\n${lines(";")}`,
        "g.mtx": `%%MatrixMarket matrix coordinate pattern general\n${size} ${size} ${pairs.length}\n${lines(" ")}`,
        "g.gwt": `${size}\n${lines(" ", " 1")}`,
        "g.gal": `${size}\n${lists("\n").join("")}`,
        "g.graph": `${size}\n${lists(" ").join("")}`,
      };
      const table = await csv(`y\n${nodes.join("\n")}`);
      for (const [name, content] of Object.entries(files)) {
        const { source, target } = await readEdges(saved(name, content), table);
        expect(Array.from(source, (a, k) => [a, target[k]]).sort(), name).toEqual(pairs.toSorted());
      }
    }),
    80,
  );
});

test("a damaged file is read or refused, and never crashes the reader", () => {
  const samples = fc.constantFrom(
    ["t.csv", 'id,x\n"1",2.5\n2,3\n3,1\n'],
    ["t.csv", ",1,2,3\n1,0,1,2\n2,1,0,3\n3,2,3,0\n"],
    ["t.json", '{"id":[1,2],"x":[2,3]}'],
    [
      "t.json",
      '{"type":"FeatureCollection","features":[{"properties":{"x":1},"geometry":{"type":"Point","coordinates":[1,2]}}]}',
    ],
    ["t.mtx", "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 3\n"],
    ["t.gal", "3\n1 1\n2\n2 1\n1\n3 0\n"],
    ["t.gwt", "3\n1 2 1\n"],
  );
  const edits = fc.array(
    fc.tuple(
      fc.nat(120),
      fc.nat(4),
      fc.constantFrom("", "\n", "\r", '"', ",", " ", "0", "-", "[]", "null", "\0", "\xff"),
    ),
    { maxLength: 4 },
  );
  const refused = (error) => expect(error).toBeInstanceOf(InputError);
  return holds(
    fc.asyncProperty(samples, edits, async ([name, sample], changes) => {
      const damaged = changes.reduce(
        (now, [at, cut, put]) =>
          now.slice(0, at % sample.length) + put + now.slice((at % sample.length) + cut),
        sample,
      );
      const bytes = Buffer.from(damaged, "latin1");
      await parseTable(bytes, name)
        .then((table) => table.columnNames.map((column) => table.column(column)))
        .catch(refused);
      await readEdges(saved(name, bytes), await csv("y\n1\n2\n3\n")).then(({ source, target }) => {
        expect([...source, ...target].filter((row) => !(row >= 0 && row < 3))).toEqual([]);
      }, refused);
    }),
    1500,
  );
});
