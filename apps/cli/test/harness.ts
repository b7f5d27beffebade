import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { createRandom } from "@graph-matern/core";
import { afterAll, beforeAll, expect, vi } from "vitest";
import { runProgram } from "../src/program.js";
import { reportFailure } from "../src/run/failure.js";

const MAIN = fileURLToPath(new URL("../dist/main.js", import.meta.url));
const words = (line: string) => line.split(" ").filter(Boolean);

export function write(path: string, content: string | Uint8Array) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

export const surface = (x: number, y: number) => Math.sin(5 * x) * Math.cos(4 * y) + x;

/** 80 points with leading zeros in their ids, and several kinds of target. Every fifth row has none. */
function points(): string {
  const random = createRandom(1);
  const lines = Array.from({ length: 80 }, (_, row) => {
    const [x, y] = [random.uniform(), random.uniform()];
    const [value, size] = [surface(x, y) + 0.1 * random.normal(), 20 + row];
    const targets = [
      value,
      Math.round(size * Math.exp(value)),
      value > 0.5 ? "wet" : "dry",
      value < 0.2 ? "=low" : value < 0.8 ? "mid" : "high",
    ];
    return [
      String(row).padStart(3, "0"),
      x,
      y,
      size,
      row % 3,
      row % 2 ? 0.1 : 0.5,
      ...targets.map((target) => (row % 5 ? target : "")),
    ].join();
  });
  return ["name,x,y,size,zone,error,v,count,state,level", ...lines, ""].join("\n");
}

/** Runs the file's tests in an empty folder outside the workspace, with points.csv in it. */
export function useFolder() {
  const [before, folder] = [process.cwd(), realpathSync(mkdtempSync(join(tmpdir(), "graph-matern-")))];
  beforeAll(() => {
    process.chdir(folder);
    write("points.csv", points());
  });
  afterAll(() => {
    process.chdir(before);
    rmSync(folder, { recursive: true });
  });
}

/** The command line in this process, which is quick. */
export async function cli(line: string) {
  const printed = { stdout: "", stderr: "" };
  const spies = (["stdout", "stderr"] as const).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text) => {
      printed[name] += text;
      return true;
    }),
  );
  const code = await runProgram(words(line)).then(() => 0, reportFailure);
  for (const spy of spies) spy.mockRestore();
  return { code, ...printed };
}

/** The built program in a process of its own. */
export function start(line: string, env = {}) {
  const child = spawn(process.execPath, [MAIN, ...words(line)], { env: { ...process.env, ...env } });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].on("data", (chunk) => {
      printed[name] += chunk;
    });
  }
  const done = once(child, "close").then(([code, signal]) => ({ code, signal, ...printed }));
  const saying = (pattern: RegExp) =>
    vi.waitFor(() => expect(printed.stderr).toMatch(pattern), { timeout: 120_000 });
  return { child, done, saying };
}

export async function succeeds(running) {
  const result = await running;
  expect(result.code, result.stderr).toBe(0);
  return result;
}

export const text = (path: string) => readFileSync(path, "utf8");
export const summary = (folder: string) => JSON.parse(text(join(folder, "summary.json")));
export const files = (folder: string) =>
  Object.fromEntries(
    readdirSync(folder).map((name) => [
      name,
      createHash("sha256")
        .update(readFileSync(join(folder, name)))
        .digest("hex"),
    ]),
  );

export function rows(path: string) {
  const [header, ...lines] = text(path)
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return lines.map((cells) => Object.fromEntries(header.map((name, k) => [name, cells[k]])));
}

export const numbers = (path: string, column: string) => rows(path).map((row) => Number(row[column]));

/** The root mean square error of a folder's predictions against the surface. */
export function surfaceError(folder: string, table = "points.csv", column = "prediction") {
  const predicted = numbers(join(folder, "predictions.csv"), column);
  const squares = rows(table).map(({ x, y }, row) => (predicted[row] - surface(Number(x), Number(y))) ** 2);
  return Math.sqrt(squares.reduce((a, b) => a + b) / squares.length);
}

export const POINTS = "points.csv --id name --coords x,y";
export const MODEL = `${POINTS} --graph delaunay --smoothness 2`;
export const FIXED = `${MODEL} --tau 10 --amplitude 2 --noise 0.1`;
