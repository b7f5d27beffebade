import { join } from "node:path";
import { COMMAND_LINE, ROOT, run, setUp } from "./workspace.js";

setUp({ filters: COMMAND_LINE, hasTypes: false });
run(process.execPath, [join(ROOT, "apps/cli/dist/main.js"), "demo", ...process.argv.slice(2)], { stdout: 1 });
run(process.execPath, [join(ROOT, "tooling/scripts/kernels.js")]);
