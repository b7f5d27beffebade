export type { Boundary } from "./boundary/degrees.js";
export { checkInside, insideBoundary } from "./boundary/inside.js";
export { buildMesh, type MeshOptions, type SiteMesh } from "./build.js";
export { type CoarseMesh, coarsenMesh } from "./coarsen.js";
export { type Locations, locatePoints, meshProjection } from "./locate.js";
export { type Mesh, meshGraph, meshPoints, sitePoints, stretchMesh } from "./mesh.js";
