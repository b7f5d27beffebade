export { type BalancedOptions, balancedGraph } from "./balanced/balanced-graph.js";
export { type GraphologyGraph, type GraphologyOptions, graphologyGraph } from "./builders/graphology.js";
export {
  type DistanceList,
  type DistanceOptions,
  distanceGraph,
  type EdgeList,
  edgeGraph,
} from "./builders/listed.js";
export { type EpsilonOptions, epsilonGraph, type KnnOptions, knnGraph } from "./builders/proximity.js";
export { checkKernel } from "./conformance.js";
export { delaunayGraph, triangleGraph } from "./delaunay/delaunay-graph.js";
export {
  type Components,
  connectedComponents,
  convergenceRadius,
  degrees,
  type Graph,
  withDimension,
} from "./graph.js";
export {
  type ApproximateNeighbors,
  type ApproximateOptions,
  approximateNeighbors,
} from "./neighbors/approximate.js";
export { type InterpolationOptions, interpolationMatrix } from "./neighbors/interpolation.js";
export type { Neighbors } from "./neighbors/lists.js";
export { type NeighborOptions, nearestNeighbors } from "./neighbors/search.js";
export {
  cartesianPoints,
  EARTH_RADIUS,
  euclideanPoints,
  lonLatPoints,
  type Points,
  selectPoints,
} from "./points/points.js";
export { type UniqueOptions, type UniquePoints, uniquePoints } from "./points/unique.js";
export {
  continuum,
  densityCorrected,
  type EdgeContext,
  gaussianKernel,
  indicator,
  selfTuning,
  type WeightKernel,
} from "./weights/kernels.js";
export { kernelPlugins } from "./weights/plugins.js";
