#!/usr/bin/env node
// The `graph-matern` command of the repository as a whole: of a checkout, or of an install from git.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { BUNDLE, bundle } from "./bundle.js";
import { ROOT } from "./workspace.js";

const checkout = join(ROOT, "apps/cli/dist/main.js");
const bundled = join(BUNDLE, "node_modules/@graph-matern/cli/dist/main.js");

if (!existsSync(checkout) && !existsSync(bundled)) {
  console.error("graph-matern has not been built, so it builds itself once, with install scripts off.");
  process.env.npm_config_ignore_scripts = "true";
  try {
    bundle();
  } catch (error) {
    console.error(`The build failed: ${error.message}\nInstall graph-matern again with install scripts on.`);
    process.exit(1);
  }
}
await import(pathToFileURL(existsSync(checkout) ? checkout : bundled).href);
