import { expect, test } from "vitest";
import { nearestName, requireKnownOptions, requireOneOf } from "../src/index.js";

const names = ["maxIterations", "tolerance", "lonlat", "tau", "seed"];

test.each([
  ["maxIter", "maxIterations"],
  ["latlon", "lonlat"],
  ["tolerence", "tolerance"],
  ["otlernace", "tolerance"],
  ["SEED", "seed"],
  ["range", undefined],
  ["x", undefined],
])("the nearest name to %s is %s", (wanted, nearest) => {
  expect(nearestName(wanted, names)).toBe(nearest);
});

test("an unknown option is refused with the nearest name, unless it has no value", () => {
  expect(() => requireKnownOptions("fit", { seed: 1, other: undefined }, names)).not.toThrow();
  expect(() => requireKnownOptions("fit", { maxIter: 3 }, names)).toThrow(
    expect.objectContaining({ code: "unknown-option", remedy: expect.stringContaining('"maxIterations"?') }),
  );
});

test("a word outside its list is refused with the nearest", () => {
  expect(requireOneOf("The kind", "tau", names)).toBe("tau");
  expect(() => requireOneOf("The kind", "latlon", names)).toThrow(
    expect.objectContaining({ remedy: expect.stringContaining('"lonlat"?') }),
  );
});
