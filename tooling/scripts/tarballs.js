import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pnpm } from "./workspace.js";

/** Packs the built packages that pnpm's `filters` select into `folder`, and returns all the tarballs there. */
export function packTarballs(workspace, folder, filters) {
  mkdirSync(folder, { recursive: true });
  const selection = filters.map((filter) => `--filter-prod=${filter}`);
  pnpm([...selection, "--recursive", "pack", "--pack-destination", folder], {
    cwd: workspace,
    stdout: "ignore",
  });
  return readdirSync(folder)
    .filter((name) => name.endsWith(".tgz"))
    .map((name) => join(folder, name));
}
