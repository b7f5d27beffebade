import { expect, test } from "vitest";
import { kappaAt, referenceModes, tauAt } from "../src/studies/convergence/reference.js";
import { exactCovariance } from "../src/studies/sphere/sphere-field.js";

test("the circle's reference modes solve their differential equation", () => {
  const [t, step, count] = [0.7, 1e-3, 9];
  const { values, functions } = referenceModes(Float64Array.of(t - step, t, t + step), count);
  values.forEach((value, i) => {
    const [before, here, after] = [0, 1, 2].map((row) => functions[row * count + i]);
    const flux = kappaAt(t + step / 2) * (after - here) - kappaAt(t - step / 2) * (here - before);
    // Central differences err by about λ² step²/12.
    expect(tauAt(t) * here - flux / step ** 2).toBeCloseTo(value * here, 4);
  });
});

test("the Legendre series has the sphere's Fourier coefficients", () => {
  const cells = 2000;
  const angles = Array.from({ length: cells }, (_, i) => ((i + 0.5) * Math.PI) / cells);
  const integral = (f: (x: number) => number) =>
    angles.reduce(
      (sum, a) => sum + (2 * Math.PI ** 2 * Math.sin(a) * f(Math.cos(a)) * exactCovariance(a)) / cells,
      0,
    );
  // The covariance operator is (1 − Δ)⁻², and −Δ has the eigenvalues 0, 2 and 6 on these three.
  expect(integral(() => 1)).toBeCloseTo(1, 5);
  expect(integral((x) => x)).toBeCloseTo(1 / 9, 5);
  expect(integral((x) => (3 * x * x - 1) / 2)).toBeCloseTo(1 / 49, 5);
});
