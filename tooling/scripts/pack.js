// Usage: npm run tarballs -- FOLDER [PACKAGE…]. Packs the named packages, or the CLI, and what they depend on.
import { resolve } from "node:path";
import { packTarballs } from "./tarballs.js";
import { ROOT, setUp } from "./workspace.js";

const [folder, ...names] = process.argv.slice(2);
if (!folder) {
  console.error("Usage: npm run tarballs -- FOLDER [PACKAGE…]");
  process.exit(2);
}
const filters = (names.length > 0 ? names : ["cli"]).map(
  (name) => `@graph-matern/${name.replace("@graph-matern/", "")}...`,
);
// pnpm would follow the CLI's optional peer too.
if (!names.some((name) => /(jobs-redis|bench)$/.test(name))) filters.push("!@graph-matern/jobs-redis");
setUp({ filters });
console.log(packTarballs(ROOT, resolve(process.env.INIT_CWD ?? ".", folder), filters).join("\n"));
