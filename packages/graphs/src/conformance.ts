import { createRandom } from "@graph-matern/core";
import { epsilonGraph, knnGraph } from "./builders/proximity.js";
import { euclideanPoints } from "./points/points.js";
import type { EdgeContext, WeightKernel } from "./weights/kernels.js";

/** The same edge seen from its other end. */
function reversed(edge: EdgeContext): EdgeContext {
  const otherEnd = (key: string): string =>
    key.replace(/^(source|target)/, (end) => (end === "source" ? "target" : "source"));
  return new Proxy(edge, { get: (original, key) => original[otherEnd(String(key)) as keyof EdgeContext] });
}

/** What is wrong with a kernel, found by building graphs with it. Empty if nothing is. */
export function checkKernel(kernel: WeightKernel): string[] {
  if (typeof kernel?.weight !== "function") return ["A kernel needs a weight function."];
  const problems = new Set<string>();
  if (typeof kernel.name !== "string" || kernel.name === "") problems.add("A kernel needs a name.");
  let someArePositive = false;
  const watched: WeightKernel = {
    name: kernel.name,
    weight(distance, edge) {
      const weight = kernel.weight(distance, edge);
      const atZero = kernel.weight(0, edge);
      if (!Object.is(kernel.weight(distance, edge), weight))
        problems.add("The same edge gets different weights.");
      else if (Math.abs(kernel.weight(distance, reversed(edge)) - weight) > 1e-12 * weight) {
        problems.add("The weight changes when the two ends of an edge are swapped.");
      }
      if (Number.isNaN(atZero)) problems.add("The weight at distance zero is not a number.");
      someArePositive ||= weight > 0;
      return weight;
    },
  };

  const random = createRandom(0);
  const square = new Float64Array(120).map(() => random.uniform());
  // A kernel with a fixed bandwidth is right to vanish at some scales, and one may suit only some graphs.
  for (const scale of [1e-3, 1, 1e3]) {
    const points = euclideanPoints(
      square.map((value) => scale * value),
      2,
    );
    const builders = [
      () => knnGraph(points, { k: 5, kernel: watched }),
      () => epsilonGraph(points, { radius: 0.3 * scale, kernel: watched }),
    ];
    for (const build of builders) {
      try {
        build();
      } catch (error) {
        if ((error as { code?: string })?.code === "kernel-mismatch") continue;
        return [...problems, error instanceof Error ? error.message : String(error)];
      }
    }
  }
  if (!someArePositive) problems.add("Every weight is zero.");
  return [...problems];
}
