import { preset } from "@graph-matern/tsup-preset";

export default preset({ entry: ["src/main.ts", "src/tasks.ts"], dts: false });
