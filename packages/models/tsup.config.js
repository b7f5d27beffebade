import { preset } from "@graph-matern/tsup-preset";

export default preset({ entry: { index: "src/index.ts", node: "src/node/index.ts" } });
