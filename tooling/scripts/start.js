import { join } from "node:path";
import { ROOT, run, setUp } from "./workspace.js";

const given = process.argv.slice(2);
const out = given.some((flag) => /^--out(=|$)/.test(flag)) ? [] : ["--out", join("out", "demo")];
setUp();
run(process.execPath, [join(ROOT, "apps/cli/dist/main.js"), "demo", ...out, ...given], { stdout: 1 });
run(process.execPath, [join(ROOT, "tooling/scripts/kernels.js")]);
