import { join } from "node:path";
import type { CholmodMeasurement } from "../../cholesky/cholmod.js";
import { buildCholmod } from "../../cholesky/cholmod.js";
import { benchmarkMatrices, squaredOperator } from "../../cholesky/matrices.js";
import { writeSymmetricMatrix } from "../../cholesky/matrix-market.js";
import { ifInstalled } from "../../peers/scripts.js";
import type { StudyContext } from "../../runner/study.js";
import { inScratchFolder } from "../../runner/timed-fit.js";

export function timeCholmod(folder: string, sizes: readonly number[], seed: number): CholmodMeasurement[] {
  const run = buildCholmod(folder);
  const [plane] = benchmarkMatrices.filter(({ name }) => name === "plane");
  return sizes.map((size) => {
    const file = join(folder, "plane.mtx");
    writeSymmetricMatrix(file, squaredOperator(plane.graph(size, seed)));
    return run(file);
  });
}

/** One unit is the time of CHOLMOD on the plane matrix of this many points. */
const UNIT_SIZE = 100_000;

const QUICK_SIZE = 1000;

/** The seconds of CHOLMOD's analysis and factorization of the plane matrix; NaN, with a note, without CHOLMOD. */
export async function cholmodUnit({
  quick,
  seed,
}: StudyContext): Promise<{ unit: number; notes: readonly string[] }> {
  const { result, notes } = await inScratchFolder((folder) =>
    ifInstalled("CHOLMOD", () => timeCholmod(folder, [quick ? QUICK_SIZE : UNIT_SIZE], seed)[0]),
  );
  return { unit: result ? result.analyzeSeconds + result.factorSeconds : Number.NaN, notes };
}
