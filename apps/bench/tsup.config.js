import { preset } from "@graph-matern/tsup-preset";

export default preset({
  entry: ["src/main.ts", "src/tasks.ts"],
  // tsup would bundle an optional dependency.
  external: ["@graph-matern/jobs-redis"],
  ...(process.env.NO_TYPES !== "1" && { dts: { entry: "src/tasks.ts" } }),
});
