export { sharedBorders } from "./geo/borders.js";
export type { Geometry } from "./geo/geometry.js";
export type { Distances, Edges, PairOptions } from "./graph/pairs.js";
export { readDistances, readEdges } from "./graph/read.js";
export type { ReadOptions } from "./options.js";
export { readFeatures } from "./table/features.js";
export { parseTable, readTable } from "./table/read.js";
export type { Column, ColumnOptions, Matrix, Table } from "./table/table.js";
export { formatCsv, type OutputColumn } from "./write/csv.js";
export {
  checkOutputFolder,
  type FileContent,
  type OutputOptions,
  writeOutputFolder,
} from "./write/folder.js";
export { formatGeoJson } from "./write/geojson.js";
export { formatEdgeList, formatMatrixMarket, type WeightMatrix } from "./write/graph.js";
