// The scripts in this folder run before anything is installed, so they are JavaScript and import only Node.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");

/** The CLI, its optional Redis package, and what they depend on, as filters of pnpm and turbo. */
export const COMMAND_LINE = ["@graph-matern/cli...", "@graph-matern/jobs-redis..."];

const { packageManager } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

/** What an enclosing `npm install` leaves in the environment, and would misdirect an install inside it. */
const OUTER_SETTINGS = /^npm_config_(global|location|local_prefix|omit|production|force|dry_run|save.*)$/i;

/** Runs a command with its output on standard error. If it fails, so does this process. */
export function run(command, args, { cwd = ROOT, env = {}, stdout = 2 } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !OUTER_SETTINGS.test(name));
  // On Windows npm and npx are batch files.
  const shell = process.platform === "win32" && /^np[mx]$/.test(command);
  const { status, error } = spawnSync(command, shell ? args.map((arg) => `"${arg}"`) : args, {
    cwd,
    shell,
    env: { ...Object.fromEntries(inherited), TURBO_TELEMETRY_DISABLED: "1", ...env },
    stdio: ["inherit", stdout, 2],
  });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export const pnpm = (args, options) => run("npx", ["--yes", packageManager, ...args], options);

/** Installs the workspace in `cwd`, and builds the packages that `filters` select, or all. */
export function setUp({ cwd = ROOT, filters = [], hasTypes = true, isLocked = true } = {}) {
  const lock = isLocked ? "--frozen-lockfile" : "--no-frozen-lockfile";
  const selection = filters.map((filter) => `--filter=${filter}`);
  pnpm(["install", lock, "--prod=false", "--config.confirm-modules-purge=false", "--reporter=append-only"], {
    cwd,
  });
  pnpm(["exec", "turbo", "run", "build", "--output-logs=errors-only", ...selection], {
    cwd,
    env: hasTypes ? {} : { NO_TYPES: "1" },
  });
}
