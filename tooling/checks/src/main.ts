import { checkApiReports } from "./api-report.js";
import { checkDocs } from "./docs.js";
import { checkImports } from "./imports.js";
import { checkInstalls } from "./install.js";
import { ROOT } from "./workspace.js";

/** Each returns the problems that it found. */
const CHECKS: Record<string, (root: string, args: string[]) => string[] | Promise<string[]>> = {
  imports: checkImports,
  api: checkApiReports,
  docs: checkDocs,
  installs: checkInstalls,
};

const [name, ...args] = process.argv.slice(2);
if (!Object.hasOwn(CHECKS, name)) {
  console.error(`Usage: npm run check -- ${Object.keys(CHECKS).join("|")}`);
  process.exit(2);
}
const problems = await CHECKS[name](ROOT, args);
for (const problem of problems) console.error(`✗ ${problem}`);
console.log(`${name}: ${problems.length} ${problems.length === 1 ? "problem" : "problems"}`);
process.exitCode = problems.length === 0 ? 0 : 1;
