import { choleskyStudy } from "../cholesky/study.js";
import type { Study } from "../runner/study.js";
import { boundaries } from "./accuracy/boundaries.js";
import { citationsWithWords } from "./accuracy/citations.js";
import { cora } from "./accuracy/cora.js";
import { detectionLimits } from "./accuracy/detection-limits.js";
import { heaton } from "./accuracy/heaton.js";
import { january, monthsAndMeuse, stations1981 } from "./accuracy/kriging.js";
import { pems } from "./accuracy/pems.js";
import { tenDigits, tenLabels } from "./accuracy/ten-digits.js";
import { calibration } from "./calibration/study.js";
import { convergence } from "./convergence/study.js";
import { diseaseMapping } from "./disease-mapping.js";
import { inverseProblem } from "./inverse-problem.js";
import { mnist } from "./mnist.js";
import { offPlane } from "./off-plane/made-up.js";
import { boreholes, countyDistances } from "./off-plane/real.js";
import { countyPrecipitation } from "./precipitation/counties.js";
import { stationPrecipitation } from "./precipitation/stations.js";
import { priorDraws } from "./prior-draws.js";
import { allDigits } from "./scale/all-digits.js";
import { countyTime } from "./scale/county-time.js";
import { defaultFits, defaultFitsOfData } from "./scale/default-fits.js";
import { mapTime } from "./scale/map-time.js";
import { fractional, scaling, wholeFit } from "./scale/plane.js";
import { smallSamples } from "./small-samples.js";
import { sphereTriangulated } from "./sphere/triangulated.js";
import { sphereUnstructured } from "./sphere/unstructured.js";
import { codIndex } from "./time/cod-index.js";
import { argo, ozone } from "./time/held-out-in-time.js";
import { network } from "./time/network.js";

/** In the order in which they are listed and run. */
export const studies: readonly Study[] = [
  priorDraws,
  sphereUnstructured,
  sphereTriangulated,
  convergence,
  inverseProblem,
  countyPrecipitation,
  stationPrecipitation,
  mnist,
  diseaseMapping,
  calibration,
  january,
  monthsAndMeuse,
  stations1981,
  detectionLimits,
  smallSamples,
  heaton,
  boundaries,
  offPlane,
  boreholes,
  countyDistances,
  cora,
  pems,
  citationsWithWords,
  tenDigits,
  tenLabels,
  ozone,
  argo,
  codIndex,
  network,
  choleskyStudy,
  defaultFitsOfData,
  defaultFits,
  wholeFit,
  scaling,
  fractional,
  allDigits,
  countyTime,
  mapTime,
];
