export { checkOutputFolder, type OutputOptions, writeOutputFolder } from "./disk/folder.js";
// This parseTable, which knows more encodings, takes the place of the portable one.
export { parseTable, readDistances, readEdges, readFeatures, readTable } from "./disk/read.js";
export * from "./portable.js";
