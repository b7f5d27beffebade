import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { packTarballs } from "./tarballs.js";
import { COMMAND_LINE, ROOT, run, setUp } from "./workspace.js";

export const BUNDLE = join(ROOT, "dist");

const GENERATED = new Set([".git", ".turbo", "build", "dist", "node_modules", "out"]);

/** Fills dist/node_modules with the CLI and all that it needs, and leaves the build tools in a scratch folder. */
export function bundle() {
  const scratch = mkdtempSync(join(tmpdir(), "graph-matern-"));
  process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
  // Made first, so that a folder that cannot be written fails before the long work.
  mkdirSync(BUNDLE, { recursive: true });
  const staging = mkdtempSync(join(BUNDLE, "staging-"));
  process.on("exit", () => rmSync(staging, { recursive: true, force: true }));

  const workspace = join(scratch, "workspace");
  cpSync(ROOT, workspace, {
    recursive: true,
    filter: (path) => path === ROOT || !GENERATED.has(basename(path)),
  });
  // npm leaves the lockfile out of every package that it packs.
  setUp({
    cwd: workspace,
    filters: COMMAND_LINE,
    hasTypes: false,
    isLocked: existsSync(join(ROOT, "pnpm-lock.yaml")),
  });
  const tarballs = packTarballs(workspace, join(scratch, "tarballs"), COMMAND_LINE);

  writeFileSync(join(staging, "package.json"), "{}");
  run("npm", ["install", "--no-save", "--no-bin-links", "--no-audit", "--no-fund", ...tarballs], {
    cwd: staging,
  });
  // This file records the paths of the tarballs.
  rmSync(join(staging, "node_modules/.package-lock.json"), { force: true });
  rmSync(join(BUNDLE, "node_modules"), { recursive: true, force: true });
  renameSync(join(staging, "node_modules"), join(BUNDLE, "node_modules"));
}
