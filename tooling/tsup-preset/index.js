/** ESM with source maps. Declarations are the slow part of a build; NO_TYPES=1 leaves them out. */
export const preset = (overrides = {}) => ({
  entry: ["src/index.ts"],
  format: ["esm"],
  target: "es2023",
  dts: process.env.NO_TYPES !== "1",
  sourcemap: true,
  clean: true,
  silent: true,
  removeNodeProtocol: false,
  ...overrides,
});
