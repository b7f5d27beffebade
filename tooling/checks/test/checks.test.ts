import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { checkApiReports } from "../src/api-report.js";
import { checkDocs } from "../src/docs.js";
import { checkImports } from "../src/imports.js";

/** Writes the files into `root`, or into a new folder that goes with the test. */
function tree(files: Record<string, string | object>, root = mkdtempSync(join(tmpdir(), "checks-"))): string {
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === "string" ? content : JSON.stringify(content));
  }
  return root;
}

const manifest = (name: string, dependencies = {}) => ({
  name: `@graph-matern/${name}`,
  type: "module",
  exports: { ".": { "graph-matern-source": "./src/index.ts", types: "./dist/index.d.ts" } },
  dependencies,
});

it("finds imports that run backwards, are undeclared, or need Node", () => {
  const root = tree({
    "packages/core/package.json": manifest("core", { "@graph-matern/graphs": "*" }),
    "packages/core/src/index.ts": 'export * from "./files.js"; import "../../graphs/src/index.js";',
    "packages/core/src/files.ts": 'export const load = () => import("node:fs");',
    "packages/core/src/other-entry.ts": 'import "node:os";',
    "packages/graphs/package.json": manifest("graphs", { "@graph-matern/core": "*" }),
    "packages/graphs/src/index.ts": 'import "@graph-matern/core"; import "delaunator";',
  });
  expect(checkImports(root)).toEqual([
    "core must not depend on @graph-matern/graphs",
    expect.stringContaining("outside its package"),
    expect.stringContaining("delaunator, which is not a dependency"),
    expect.stringContaining("files.ts imports node:fs"),
  ]);
});

it("finds circles among files and among folders, and a loose pin on an unpublished entry", () => {
  const root = tree({
    "packages/core/package.json": manifest("core"),
    "packages/core/src/a/one.ts": 'import "../b/one.js"; import "./two.js";',
    "packages/core/src/a/two.ts": 'import type { T } from "./one.js";',
    "packages/core/src/b/one.ts": "",
    "packages/core/src/b/two.ts": 'import "../a/three.js"; import "./one.js";',
    "packages/graphs/package.json": manifest("graphs", { "@graph-matern/core": "workspace:^" }),
    "packages/graphs/src/index.ts": 'import "@graph-matern/core/internal";',
  });
  expect(checkImports(root)).toEqual([
    "core imports in a circle: a → b → a",
    "core imports in a circle: a/one.ts → a/two.ts → a/one.ts",
    expect.stringContaining("must pin it"),
  ]);
});

it("finds broken links, and examples that fail or have wrong types", () => {
  const block = (language: string, text: string) => `\`\`\`${language}\n${text}\n\`\`\`\n`;
  const root = tree({
    "README.md": "[a](docs/a.md#the-title) [b](docs/a.md#another) [c](docs/c.md) [d](https://example.org)",
    "packages/core/package.json": manifest("core"),
    "packages/core/README.md": "[in](package.json) [out](../../docs/a.md)",
    "docs/a.md": `# The title\n${block("ts", "const x: number = 1;")}${block("ts fragment", "f(")}${block("ts", 'throw new Error("thrown");')}${block("ts", "const x: string = 1;")}`,
  });
  expect(checkDocs(root, [])).toEqual([
    expect.stringContaining("#another"),
    expect.stringContaining("docs/c.md"),
    expect.stringContaining("an installed package does not have"),
    expect.stringMatching(/^docs\/a.md:8 fails.*thrown/s),
    expect.stringMatching(/^docs\/a.md:11: .*not assignable/),
  ]);
});

it("notices a change in the shape of a type that is not itself exported", () => {
  const declarations = (type: string) => ({
    "packages/core/dist/index.d.ts": `interface Options { k: ${type} }\ndeclare function f(options: Options): void;\nexport { f };`,
  });
  const root = tree({ "packages/core/package.json": manifest("core"), ...declarations("number") });
  checkApiReports(root, ["--write"]);
  expect(checkApiReports(root, [])).toEqual([]);
  expect(checkApiReports(tree(declarations("string"), root), [])).toEqual([
    expect.stringContaining("out of date"),
  ]);
});
