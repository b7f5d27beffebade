import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as Plot from "@observablehq/plot";
import { afterAll, describe, expect, test } from "vitest";
import { renderFiles } from "../src/runner/render.js";
import { estimate, logSlope } from "../src/runner/statistics.js";
import { series } from "../src/runner/style.js";

const near = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "bench-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const bench = (...words: string[]) =>
  spawnSync(process.execPath, [near("../dist/main.js"), ...words], { cwd: scratch, encoding: "utf8" });

function quickData(study: string, ...flags: string[]) {
  const out = mkdtempSync(join(scratch, "out-"));
  const { status, stderr } = bench("run", study, "--quick", "--out", out, ...flags);
  expect(status, stderr).toBe(0);
  return JSON.parse(readFileSync(join(out, study, "result.json"), "utf8")).data;
}

describe.skipIf(!existsSync(near("../dist/tasks.js")))("the built runner", () => {
  test("lists the studies, and writes the files of one", () => {
    expect(bench("list").stdout).toMatch(/^prior-draws +Prior draws/m);
    expect(bench("run", "prior-draws", "--quick").stdout).toContain("| choice");
    const files = readdirSync(join(scratch, "out/studies/prior-draws")).sort();
    expect(files).toEqual(["index.html", "prior-draws.svg", "result.json", "tables.md"]);
  });

  test("gives the same numbers on threads as inline, and others for another seed", () => {
    const fields = (...flags: string[]): number[] =>
      quickData("convergence", ...flags).trials.map((trial: { field: number }) => trial.field);
    const inline = fields("--threads", "1");
    expect(fields("--threads", "2")).toEqual(inline.map((value) => expect.closeTo(value, 10)));
    expect(fields("--threads", "1", "--seed", "1")[0]).not.toBeCloseTo(inline[0], 5);
  });

  test("takes a plugin to its threads", () => {
    const plugin = ["--plugin", near("fixtures/flat-kernel.mjs"), "--kernel", "flat"];
    expect(quickData("mnist", "--threads", "2", ...plugin)).toEqual(
      quickData("mnist", "--threads", "1", "--kernel", "indicator"),
    );
  });

  test.each([
    [["run", "sphere"], "sphere-unstructured"],
    [["run"], "--all"],
    [["run", "mnist", "--seed", "x"], "whole number"],
    [["run", "convergence", "--kernel", "indicator"], "no effect"],
    [["run", "mnist", "--data", "nowhere"], "not a folder"],
    [["run", "county-precipitation"], "nClimDiv"],
    [["run", "convergence", "--redis", "nonsense"], "not a Redis URL"],
  ])("refuses %j", (words, message) => {
    const { status, stderr } = bench(...words);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

test("text stays text in the page, and typed arrays become lists", () => {
  const text = "<script>a|b</script>";
  const marks = [Plot.dot([1], { x: (x) => x, stroke: () => text })];
  const result = {
    data: Float64Array.of(1, 2),
    notes: [text],
    tables: [{ title: text, columns: [text], rows: [[text], [1234.5]] }],
    figures: [{ name: "dots", caption: text, plot: { color: series([text]), marks } }],
  };
  const machine = { processor: text, node: "", backend: "", threads: 1 };
  const record = { seed: 0, quick: true, substitutes: {}, seconds: 0, cpuSeconds: 0, machine };
  const files = renderFiles({ name: "example", title: text, run: () => result }, result, record);
  expect(files["index.html"]).not.toContain("<script>");
  expect(files["dots.svg"]).toContain("&lt;script&gt;");
  expect(files["tables.md"]).toMatch(/a\\\|b.*\n\| 1,235/);
  expect(JSON.parse(files["result.json"]).data).toEqual([1, 2]);
});

test("standard errors and slopes", () => {
  expect(estimate([1, 3])).toEqual({ mean: 2, standardError: 1 });
  expect(logSlope([1, 4, 16], [3, 1.5, 0.75])).toBeCloseTo(-0.5, 14);
});
