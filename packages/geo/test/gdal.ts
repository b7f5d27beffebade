import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** Tests that hold us against GDAL are skipped without it. */
export const hasGdal = spawnSync("gdalinfo", ["--version"]).status === 0;

/** A folder that lasts for one test file, and a way to run GDAL's programs in it. */
export function workbench(): {
  path(name: string): string;
  gdal(program: string, args: string | string[], input?: string): string;
} {
  const folder = mkdtempSync(join(tmpdir(), "graph-matern-geo-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return {
    path: (name) => join(folder, name),
    gdal: (program, args, input) =>
      execFileSync(program, typeof args === "string" ? args.split(" ") : args, {
        cwd: folder,
        encoding: "utf8",
        input,
        stdio: "pipe",
        env: { ...process.env, GDAL_PAM_ENABLED: "NO" },
      }),
  };
}
