import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";

const original = join(import.meta.dirname, "..");
let copy: string;

beforeEach(() => {
  copy = mkdtempSync(join(tmpdir(), "kernels-native-"));
  for (const name of ["package.json", "compile.js", "src"]) {
    cpSync(join(original, name), join(copy, name), { recursive: true });
  }
  symlinkSync(join(original, "node_modules"), join(copy, "node_modules"), "junction");
});

afterEach(() => rmSync(copy, { recursive: true }));

const compile = (env: NodeJS.ProcessEnv) =>
  spawnSync(process.execPath, [join(copy, "compile.js")], { env, encoding: "utf8" });

test.skipIf(process.platform === "win32")("lets an install succeed without a compiler, and says so", () => {
  const { status, stderr } = compile({ PATH: copy });
  expect(stderr).toContain("no C compiler was found");
  expect(stderr).toContain("portable kernels");
  expect(status).toBe(0);
});

test("removes an addon of other sources that it cannot rebuild", () => {
  const addon = join(copy, "build", `kernels-${process.platform}-${process.arch}.node`);
  mkdirSync(join(copy, "build"));
  writeFileSync(addon, "");
  writeFileSync(`${addon}.sha256`, "of other sources");
  // Node answers --version like a compiler, and fails on everything else.
  const { status, stderr } = compile({ CC: process.execPath });
  expect(stderr).toContain("The native kernels were not built");
  expect([status, existsSync(addon)]).toEqual([0, false]);
});
