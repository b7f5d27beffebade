import assert from "node:assert/strict";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { mustRun, run } from "./run.js";
import { packagesOf, SCOPE } from "./workspace.js";

interface Trial {
  readonly root: string;
  /** Empty, and outside the checkout. */
  readonly folder: string;
  /** The tarballs of a package and of what it depends on. */
  tarballs(...names: string[]): string[];
}

const SOLVE = `
import { analyze, backend, cholesky, cscFromTriplets, solveInto } from "@graph-matern/sparse-linalg";
const matrix = cscFromTriplets({ rows: 2, columns: 2, rowIndex: [0, 1, 1], columnIndex: [0, 0, 1], values: [4, 2, 5] });
const block = Float64Array.of(8, 12);
solveInto(block, cholesky(analyze(matrix), matrix.values));
console.log(backend().name, block[0].toFixed(9), block[1].toFixed(9));`;

function install(folder: string, ...args: string[]): void {
  writeFileSync(join(folder, "package.json"), "{}");
  mustRun(folder, ["npm", "install", "--no-audit", "--no-fund", ...args]);
}

/** Fills gaps in a smooth curve, on the expected kernels, and cross-validates on worker threads. */
function useCommandLine(folder: string, backend: string): void {
  const command = (line: string): string =>
    mustRun(folder, [join(folder, "node_modules/.bin/graph-matern"), ...line.split(" ")]);
  const truth = (row: number): number => Math.sin(row / 20);
  const rows = Array.from(
    { length: 200 },
    (_, row) => `${row},${row % 10 === 5 ? "" : truth(row) + 0.02 * Math.sin(row * row)}`,
  );
  writeFileSync(join(folder, "curve.csv"), `x,y\n${rows.join("\n")}\n`);
  const model = "curve.csv --coords x --target y --graph knn --k 4 --smoothness 2";
  const said = command(`fit ${model} --out fit`);
  const [header, ...lines] = readFileSync(join(folder, "fit/predictions.csv"), "utf8").trim().split(/\r?\n/);
  const column = header.split(",").indexOf("prediction");
  assert.equal(lines.length, rows.length);
  assert.ok(
    lines.every((line, row) => Math.abs(Number(line.split(",")[column]) - truth(row)) < 0.1),
    "wrong predictions",
  );
  assert.equal(JSON.parse(readFileSync(join(folder, "fit/summary.json"), "utf8")).backend, backend);
  assert.equal(/native kernels/.test(said), backend !== "native", `wrong advice on the kernels:\n${said}`);
  assert.ok(existsSync(join(folder, "fit/report.html")), "no report.html");
  command(`cv ${model} --folds 2 --threads 2 --out cv`);
}

const gitUrl = (root: string): string => `git+${pathToFileURL(root).href}`;

const TRIALS: Record<string, (trial: Trial) => void> = {
  tarballs({ folder, tarballs }) {
    install(folder, ...tarballs("cli"));
    useCommandLine(folder, "native");
    mustRun(folder, ["npx", "--no", "graph-matern", "plugins"]);
    assert.ok(!existsSync(join(folder, "node_modules/bullmq")), "the CLI pulls in BullMQ");
  },
  "tarballs-without-scripts"({ folder, tarballs }) {
    install(folder, "--ignore-scripts", ...tarballs("cli"));
    useCommandLine(folder, "wasm");
  },
  "sparse-linalg"({ folder, tarballs }) {
    install(folder, ...tarballs("sparse-linalg"));
    assert.deepEqual(readdirSync(join(folder, "node_modules", SCOPE)).sort(), [
      "core",
      "kernels-native",
      "kernels-wasm",
      "sparse-linalg",
    ]);
    assert.equal(
      mustRun(folder, [process.execPath, "--input-type=module", "--eval", SOLVE]),
      "native 1.000000000 2.000000000\n",
    );
  },
  git({ root, folder }) {
    install(folder, gitUrl(root));
    useCommandLine(folder, "native");
  },
  "git-without-scripts"({ root, folder }) {
    install(folder, "--ignore-scripts", gitUrl(root));
    useCommandLine(folder, "wasm");
  },
  "start-without-compiler"({ root, folder }) {
    mustRun(folder, ["git", "clone", "--quiet", root, "."]);
    const said = mustRun(folder, ["npm", "start"], { CC: "missing-compiler", CXX: "missing-compiler" });
    assert.match(said, /portable wasm kernels/);
    assert.equal(
      JSON.parse(readFileSync(join(folder, "graph-matern-demo/summary.json"), "utf8")).backend,
      "wasm",
    );
  },
  lint({ root, folder, tarballs }) {
    const tool = (name: string): string => join(root, "tooling/checks/node_modules/.bin", name);
    const verdicts = tarballs(...packagesOf(root).map(({ name }) => name)).flatMap((tarball) => [
      run(folder, [tool("publint"), "run", tarball, "--strict"]),
      run(folder, [
        tool("attw"),
        tarball,
        "--profile",
        "esm-only",
        "--no-definitely-typed",
        "--format",
        "ascii",
      ]),
    ]);
    const objections = verdicts.filter(({ isOk }) => !isOk).map(({ output }) => output);
    assert.ok(objections.length === 0, objections.join("\n"));
  },
  version({ root, folder }) {
    mustRun(folder, ["git", "clone", "--quiet", root, "."]);
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
    writeFileSync(join(folder, ".changeset/trial.md"), `---\n"${SCOPE}core": patch\n---\n\nA trial.\n`);
    const versionOfCore = (): unknown =>
      packagesOf(folder).find(({ name }) => name === "core")?.manifest.version;
    const before = versionOfCore();
    mustRun(folder, [join(root, "node_modules/.bin/changeset"), "version"]);
    assert.notEqual(versionOfCore(), before);
    assert.match(readFileSync(join(folder, "packages/core/CHANGELOG.md"), "utf8"), /A trial/);
  },
  lockfile({ root }) {
    assert.doesNotMatch(readFileSync(join(root, "pnpm-lock.yaml"), "utf8"), /tarball: |(file|link):\//);
  },
};

/** Installs and uses the project as a stranger would, in the named ways or in all. Those from git see only commits. */
export function checkInstalls(root: string, names: string[]): string[] {
  const scratch = mkdtempSync(join(tmpdir(), "graph-matern-installs-"));
  function tarballs(...packages: string[]): string[] {
    const folder = join(scratch, "packed", packages.join("+"));
    if (!existsSync(folder)) mustRun(root, ["npm", "run", "tarballs", "--", folder, ...packages]);
    return readdirSync(folder).map((name) => join(folder, name));
  }
  const problems: string[] = [];
  for (const name of names.length > 0 ? names : Object.keys(TRIALS)) {
    const started = performance.now();
    const folder = join(scratch, name);
    try {
      assert.ok(Object.hasOwn(TRIALS, name), `the trials are ${Object.keys(TRIALS).join(", ")}`);
      mkdirSync(folder);
      TRIALS[name]({ root, folder, tarballs });
      console.log(`✓ ${name} (${Math.round((performance.now() - started) / 1000)} s)`);
    } catch (error) {
      problems.push(`${name}: ${(error as Error).message}`);
    }
  }
  rmSync(scratch, { recursive: true, force: true });
  return problems;
}
