import { describe, expect, test } from "vitest";
import {
  type ComponentState,
  checkComponent,
  coordinatesOf,
  type LatentComponent,
  type Precision,
  parameter,
} from "../src/index.js";
import { autoregression, exponentialKernel } from "./fixtures.js";

const series = autoregression("series", 12);

function altered(change: (state: ComponentState) => Partial<ComponentState>): LatentComponent {
  return {
    ...series,
    bind(context) {
      const bound = series.bind(context);
      return { ...bound, at: (point) => ({ ...bound.at(point), ...change(bound.at(point)) }) };
    },
  };
}

const withPrecision = (change: Partial<Precision>): LatentComponent =>
  altered((state) => ({ precision: () => ({ ...(state.precision?.() as Precision), ...change }) }));

describe("checkComponent", () => {
  test("passes a sparse precision, a kernel, and a bare product with the covariance", () => {
    expect(checkComponent(series)).toEqual([]);
    expect(checkComponent(exponentialKernel("kernel", Float64Array.of(0, 0.3, 1, 2.5, 2.6, 4)))).toEqual([]);
    expect(checkComponent(altered(() => ({ precision: undefined })))).toEqual([]);
  });

  test.each<[string, LatentComponent]>([
    ["logDeterminant is not", withPrecision({ logDeterminant: () => 1 })],
    ["addGradientInto", withPrecision({ addGradientInto: () => {} })],
    ["precision.times", withPrecision({ times: (block) => block })],
    ["not the inverse", altered(() => ({ covarianceTimes: (block) => block.slice() }))],
    ["color", altered(() => ({ color: (noise) => noise.slice() }))],
    ["logDensity", altered(() => ({ logDensity: () => 0 }))],
    ["variances", altered(() => ({ variances: ({ columns }) => new Float64Array(columns) }))],
    ["covarianceSlopes", altered(() => ({ covarianceSlopes: () => new Float64Array(24) }))],
    ["needs a name", { ...series, name: "" }],
    ["at most 1000", autoregression("long", 1001)],
  ])("finds a fault: %s", (words, component) => {
    expect(checkComponent(component).join()).toContain(words);
  });
});

describe("parameters", () => {
  test.each([
    ["log", 2, Math.LN2, 0],
    ["logit", 0.8, Math.log(4), 1],
    ["atanh", -0.6, -Math.LN2, -1],
    ["identity", -3, -3, Number.NaN],
  ] as const)(
    "%s maps values to coordinates, and refuses one outside its domain",
    (name, value, coordinate, outside) => {
      const own = parameter("x", name, { median: value, spread: 1 });
      expect(own.center).toBeCloseTo(coordinate, 12);
      expect(own.transform.toValue(coordinate)).toBeCloseTo(value, 12);
      expect(() => coordinatesOf([own], { x: outside })).toThrow(/x must be/);
    },
  );

  test("a wide hyperprior never rounds a correlation to 1", () => {
    const { transform, upper } = parameter("x", "atanh", { median: 0, spread: 10 });
    expect(transform.toValue(upper)).toBeLessThan(1);
  });
});
