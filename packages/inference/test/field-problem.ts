import { unnormalized } from "@graph-matern/laplacians";
import { randomLaplacian } from "../../matern-prior/test/dense.js";

/** A smooth signal on a random graph, hidden at every third node. */
export function fieldProblem(size = 60, normalization = unnormalized()) {
  const { operator, along, random } = randomLaplacian(size, normalization);
  const signal = along((x, y) => Math.sin(5 * x) + Math.cos(3 * y));
  const rows = [...signal.keys()].filter((i) => i % 3 > 0);
  const observe = (f) =>
    signal.map((value, i) => (i % 3 > 0 ? f(value + 0.3 * random.normal(), i) : Number.NaN));
  return { operator, along, random, signal, rows, observe };
}
