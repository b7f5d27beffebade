import { preset } from "@graph-matern/tsup-preset";

export default preset({ entry: { index: "src/index.ts", flags: "src/flags/index.ts" } });
