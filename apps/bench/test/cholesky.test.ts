import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Command } from "commander";
import { afterAll, expect, test, vi } from "vitest";
import { addCholeskyCommand } from "../src/cholesky/command.js";
import { benchmarkMatrices, squaredOperator } from "../src/cholesky/matrices.js";
import { readSymmetricMatrix, writeSymmetricMatrix } from "../src/cholesky/matrix-market.js";

const folder = mkdtempSync(join(tmpdir(), "bench-cholesky-"));
const file = join(folder, "matrix.mtx");
afterAll(() => rmSync(folder, { recursive: true }));

const SYMMETRIC = "%%MatrixMarket matrix coordinate real symmetric\n";
const GENERAL = "%%MatrixMarket matrix coordinate integer general\r\n% a comment\r\n";
// The second difference on three points, whose determinant is 4.
const LOWER = "3 3 5\n1 1 2\n2 1 -1\n2 2 2\n3 2 -1\n3 3 2.0e0\n";

function runCommand(content: string | Buffer): unknown {
  writeFileSync(file, content);
  const program = new Command();
  addCholeskyCommand(program, Number);
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  try {
    program.parse(["cholesky", file, "--json", "--threads", "1"], { from: "user" });
    return JSON.parse(log.mock.calls.join("\n"));
  } finally {
    log.mockRestore();
  }
}

test.each([
  ["the lower triangle", SYMMETRIC + LOWER],
  ["the upper triangle", `${SYMMETRIC}3 3 5\n1 1 2\n1 2 -1\n2 2 2\n2 3 -1\n3 3 2`],
  ["both triangles", `${GENERAL}${LOWER.replace("5", "7")}1 2 -1\r\n2 3 -1\r\n\r\n`],
  ["gzip", gzipSync(SYMMETRIC + LOWER)],
])("prints one line of JSON for a file with %s", (_, content) => {
  expect(runCommand(content)).toMatchObject({
    analyzeSeconds: expect.any(Number),
    factorSeconds: expect.any(Number),
    selectedInverseSeconds: expect.any(Number),
    nnzFactor: 5,
    logDeterminant: expect.closeTo(Math.log(4), 12),
    backend: expect.stringMatching(/^(native|wasm|typescript)$/),
    threads: 1,
  });
});

test.each([
  ["not the header", "1 2 3\n"],
  ["equal rows and columns", `${SYMMETRIC}2 3 1\n1 1 1\n`],
  ["too short for 1000000000000 entries", `${SYMMETRIC}5 5 1000000000000\n1 1 1\n`],
  ["cannot fill a diagonal", `${SYMMETRIC}2000000000 2000000000 1\n1 1 1\n`],
  ["line 4: expected a row", SYMMETRIC + LOWER.replace("2 1 -1", "4 1 -1")],
  ["line 7: expected a row", SYMMETRIC + LOWER.replace("2.0e0", "two")],
  ["promises 5 entries and has 6", `${SYMMETRIC}${LOWER}3 1 0\n`],
  ["this has both", SYMMETRIC + LOWER.replace("2 1 -1", "1 2 -1")],
  ["not symmetric", GENERAL + LOWER],
  ["not positive definite", SYMMETRIC + LOWER.replace("2 2 2", "2 2 0.5")],
])("refuses a file with the message: %s", (message, content) => {
  expect(() => runCommand(content)).toThrow(message);
});

test.each(benchmarkMatrices)(
  "writes and reads back the $name matrix, whose rows sum to 0.1²",
  ({ graph }) => {
    writeSymmetricMatrix(file, squaredOperator(graph(500, 0)));
    const { columns, columnStart, rowIndex, values } = readSymmetricMatrix(file);
    const sums = new Float64Array(columns);
    for (let j = 0; j < columns; j++) {
      for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
        sums[j] += values[p];
        if (rowIndex[p] > j) sums[rowIndex[p]] += values[p];
      }
    }
    expect([...sums]).toEqual(Array(500).fill(expect.closeTo(0.01, 10)));
  },
);
