import { solve } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { conjugateGradientInto, matrixOperator } from "../src/index.js";
import { dominantMatrix, fromBlock, normals, randomEdges, relativeError, toDense } from "./matrices.js";

describe("conjugateGradientInto", () => {
  const size = 120;
  const matrix = dominantMatrix(size, randomEdges(size, 500, 1), 2);
  const dense = toDense(matrix);

  it.each([undefined, Float64Array.from(dense.diag())])(
    "solves columns of any scale as dense LU does",
    (diagonal) => {
      const scales = [1, 1e-200, 1e200, 0];
      const unscaled = normals(4 * size, 3);
      const block = unscaled.map((entry, p) => entry * scales[p % 4]);
      const result = conjugateGradientInto(block, matrixOperator(matrix), {
        count: 4,
        tolerance: 1e-12,
        diagonal,
      });
      const expected = solve(dense, fromBlock(unscaled, size, 4));
      expect(result.converged).toBe(true);
      scales.forEach((scale, c) => {
        const column = block.filter((_, p) => p % 4 === c);
        expect(
          relativeError(
            column,
            expected.getColumn(c).map((x) => x * scale),
          ),
        ).toBeLessThan(1e-10);
      });
    },
  );

  it("reports the true residual when it runs out of iterations", () => {
    const rightSide = normals(size, 4);
    const block = rightSide.slice();
    const result = conjugateGradientInto(block, matrixOperator(matrix), { maxIterations: 3 });
    const b = fromBlock(rightSide, size, 1);
    expect(result).toMatchObject({ converged: false, iterations: 3 });
    expect(result.residual).toBeCloseTo(
      dense
        .mmul(fromBlock(block, size, 1))
        .sub(b)
        .norm() / b.norm(),
      12,
    );
  });

  it("refuses an operator that is not positive definite", () => {
    const negated = matrixOperator({ ...matrix, values: matrix.values.map((x) => -x) });
    expect(() => conjugateGradientInto(normals(size, 5), negated)).toThrow(/not positive definite/);
  });
});
