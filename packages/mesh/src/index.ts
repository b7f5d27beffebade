export { checkInside, insideBoundary } from "./boundary/inside.js";
export { buildMesh, type MeshOptions, type SiteMesh } from "./build.js";
export { type CoarseMesh, coarsenMesh } from "./coarsen.js";
export { type Locations, locatePoints, meshProjection } from "./locate.js";
export type { Boundary } from "./mesh.js";
export { type Mesh, meshGraph, meshPoints, sitePoints, stretchMesh } from "./mesh.js";
