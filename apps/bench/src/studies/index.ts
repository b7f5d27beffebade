import { choleskyStudy } from "../cholesky/study.js";
import type { Study } from "../runner/study.js";
import { convergence } from "./convergence/study.js";
import { countyPrecipitation } from "./county-precipitation.js";
import { diseaseMapping } from "./disease-mapping.js";
import { inverseProblem } from "./inverse-problem.js";
import { mnist } from "./mnist.js";
import { priorDraws } from "./prior-draws.js";
import { sphereTriangulated } from "./sphere/triangulated.js";
import { sphereUnstructured } from "./sphere/unstructured.js";

/** In the order in which they are listed and run. */
export const studies: readonly Study[] = [
  priorDraws,
  sphereUnstructured,
  sphereTriangulated,
  convergence,
  inverseProblem,
  countyPrecipitation,
  mnist,
  diseaseMapping,
  choleskyStudy,
];
