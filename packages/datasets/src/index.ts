export { type CircleOptions, type CirclePoints, circlePoints, testSignal } from "./circle.js";
export { cubePoints } from "./cube.js";
export { type IdxArray, parseIdx } from "./idx.js";
export { type StationData, usPrecipitation, usPrecipitationCsv } from "./precipitation.js";
export { icosahedralSphere, type SphereOptions, type SpherePoints, spherePoints } from "./sphere.js";
