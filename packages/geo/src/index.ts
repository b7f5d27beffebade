export { type Crs, resolveCrs } from "./crs/crs.js";
export { createTransform, type Transform } from "./crs/transform.js";
export type { Feature, Shape, VectorLayer, VectorOptions } from "./vector/features.js";
export { readGeoPackage } from "./vector/geopackage.js";
export { readShapefile, readZippedShapefile, type ShapefileParts } from "./vector/shapefile.js";
export { readWkb } from "./vector/wkb.js";
