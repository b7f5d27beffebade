import { preset } from "@graph-matern/tsup-preset";

export default preset({ entry: ["src/index.ts", "src/portable.ts"] });
