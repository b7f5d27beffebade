import { pnpm, setUp } from "./workspace.js";

setUp({ filters: ["@graph-matern/web..."], hasTypes: false });
pnpm(["--filter", "@graph-matern/web", "serve"], { stdout: 1 });
