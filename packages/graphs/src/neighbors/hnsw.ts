import { checkpoint, type RunOptions } from "@graph-matern/core";
import type { Points } from "../points/points.js";

/** The part of hnswlib-node that is used, so that it need not be installed for the types to check. */
export interface HnswLibrary {
  HierarchicalNSW: new (
    space: "l2",
    dimension: number,
  ) => {
    initIndex(capacity: number, links: number, effort: number, seed: number): void;
    addPoint(point: number[], label: number): void;
    setEf(effort: number): void;
    searchKnn(point: number[], count: number): { neighbors: number[] };
  };
}

/** Up to `count` points that are probably the nearest to the given one, itself among them. */
export type CandidateSource = (point: number, count: number) => number[];

const LINKS = 16;
const BUILD_EFFORT = 100;
/** The index squares differences in single precision. */
const LARGEST_COORDINATE = 1e15;

/** Through `require` and no import statement, so that bundlers for the browser never meet the addon. */
export function loadHnsw(): HnswLibrary | undefined {
  try {
    return globalThis.process.getBuiltinModule("node:module").createRequire(import.meta.url)("hnswlib-node");
  } catch {
    return undefined;
  }
}

/** A hierarchical navigable small-world index (Malkov and Yashunin). One thread builds it, so it is repeatable. */
export function buildIndex(
  library: HnswLibrary,
  { count, dimension, coordinates }: Points,
  order: { readonly points: Int32Array; readonly seed: number },
  run: RunOptions,
): CandidateSource {
  const index = new library.HierarchicalNSW("l2", dimension);
  index.initIndex(count, LINKS, BUILD_EFFORT, order.seed);
  const vector = Array.from({ length: dimension }, () => 0.5);
  const read = (point: number): number[] => {
    for (let c = 0; c < dimension; c++) {
      vector[c] = Math.max(
        -LARGEST_COORDINATE,
        Math.min(LARGEST_COORDINATE, coordinates[point * dimension + c]),
      );
    }
    return vector;
  };
  order.points.forEach((point, done) => {
    if (done % 1024 === 0) checkpoint(run, "Indexing points", done, count);
    index.addPoint(read(point), point);
  });
  return (point, wanted) => {
    index.setEf(wanted);
    return index.searchKnn(read(point), Math.min(wanted, count)).neighbors;
  };
}
