import { expect, test, vi } from "vitest";
import { checkComponent } from "../src/index.js";
import { autoregression, exponentialKernel } from "./fixtures.js";

vi.mock("@graph-matern/sparse-linalg", async (original) => ({
  ...(await original<typeof import("@graph-matern/sparse-linalg")>()),
  // Two columns at a time, so that a small component takes the way of a large one.
  columnStrips: (_height: number, columns: number) =>
    Array.from({ length: Math.ceil(columns / 2) }, (_, k) => ({
      first: 2 * k,
      count: Math.min(2, columns - 2 * k),
    })),
}));

test.each([
  autoregression("series", 12),
  exponentialKernel("kernel", Float64Array.of(0, 0.3, 1, 2.5, 2.6, 4)),
])("what is derived for $name, strip by strip, agrees with dense algebra and differences", (component) => {
  expect(checkComponent(component)).toEqual([]);
});
