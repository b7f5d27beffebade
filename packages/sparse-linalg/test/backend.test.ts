import { afterEach, expect, test, vi } from "vitest";
import { dominantMatrix, latticeEdges } from "./matrices.js";

/** A copy of the package that has not chosen its kernels yet. */
async function freshPackage({ withAddon = true } = {}) {
  vi.resetModules();
  if (!withAddon) vi.doMock("../src/kernels/native.js", () => ({ loadAddon: () => undefined }));
  return await import("../src/index.js");
}

afterEach(() => {
  vi.doUnmock("../src/kernels/native.js");
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});

test("falls back to WebAssembly without the addon, and says how to get it", async () => {
  vi.stubEnv("GRAPH_MATERN_BACKEND", "");
  const { backend, configure } = await freshPackage({ withAddon: false });
  expect(backend()).toMatchObject({ name: "wasm", threads: 1, hint: expect.stringContaining("C compiler") });
  expect(() => configure({ backend: "native" })).toThrow(
    expect.objectContaining({ code: "backend-unavailable" }),
  );
  expect(backend().name).toBe("wasm");
});

test("falls back to TypeScript without WebAssembly", async () => {
  vi.stubEnv("GRAPH_MATERN_BACKEND", "");
  const { backend } = await freshPackage({ withAddon: false });
  vi.stubGlobal("WebAssembly", undefined);
  expect(backend().name).toBe("typescript");
});

test("follows the environment, and refuses values that it does not know", async () => {
  vi.stubEnv("GRAPH_MATERN_BACKEND", "typescript");
  expect((await freshPackage()).backend().name).toBe("typescript");
  vi.stubEnv("GRAPH_MATERN_THREADS", "many");
  expect((await freshPackage()).backend).toThrow("GRAPH_MATERN_THREADS must be a whole number");
  vi.stubEnv("GRAPH_MATERN_BACKEND", "gpu");
  expect((await freshPackage()).backend).toThrow('no backend "gpu"');
});

test("keeps a factor usable when the kernels and the thread count change", async () => {
  const { analyze, cholesky, configure, logDeterminant, refactorInto } = await freshPackage();
  const matrix = dominantMatrix(18 ** 3, latticeEdges(18), 1);
  configure({ backend: "auto", threads: 3 });
  const factor = cholesky(analyze(matrix), matrix.values);
  const expected = logDeterminant(factor);
  for (const change of [{ threads: 8 }, { threads: 1 }, { backend: "wasm" }] as const) {
    configure(change);
    refactorInto(factor, matrix.values);
    expect(logDeterminant(factor)).toBeCloseTo(expected, 8);
  }
});
