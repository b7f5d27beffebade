export { type Crs, resolveCrs } from "./crs/crs.js";
export { createTransform, type Transform } from "./crs/transform.js";
export { type ByteSource, isTiff } from "./raster/directory.js";
export { cellCentres, type Grid, type Window } from "./raster/grid.js";
export { type InterpolationOptions, interpolate } from "./raster/interpolate.js";
export { openRaster, type Raster } from "./raster/read.js";
export {
  type Band,
  collectChunks,
  type FileChunk,
  formatGeoTiff,
  type GeoTiffContent,
} from "./raster/write.js";
export type { Feature, Shape, VectorLayer, VectorOptions } from "./vector/features.js";
export { readGeoPackage } from "./vector/geopackage.js";
export { type Box, boxOf, createPolygonTest, type Polygons, reprojectPolygons } from "./vector/polygons.js";
export { readShapefile, readZippedShapefile, type ShapefileParts } from "./vector/shapefile.js";
export { readWkb } from "./vector/wkb.js";
