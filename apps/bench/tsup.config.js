import { preset } from "@graph-matern/tsup-preset";

export default preset({
  entry: ["src/main.ts", "src/tasks.ts"],
  ...(process.env.NO_TYPES !== "1" && { dts: { entry: "src/tasks.ts" } }),
});
