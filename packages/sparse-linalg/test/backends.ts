import { afterAll, beforeAll, describe } from "vitest";
import { type Configuration, configure } from "../src/index.js";

type Choice = NonNullable<Configuration["backend"]>;

export function runsHere(backend: Choice): boolean {
  try {
    configure({ backend });
    return true;
  } catch {
    return false;
  } finally {
    configure({ backend: "auto" });
  }
}

/** Declares the same tests once for every set of kernels. Native ones that do not run here are skipped. */
export function onEveryBackend(declare: () => void): void {
  for (const backend of ["typescript", "wasm", "native-generic", "native-avx2", "native-avx512"] as const) {
    describe.skipIf(backend.startsWith("native") && !runsHere(backend))(backend, () => {
      beforeAll(() => configure({ backend, threads: 2 }));
      afterAll(() => configure({ backend: "auto" }));
      declare();
    });
  }
}
