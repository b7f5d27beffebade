import { InputError } from "@graph-matern/core";
import { nodeProcess } from "./host.js";
import type { Kernels } from "./kernels.js";

/** What @graph-matern/kernels-native exports. `path` indexes `paths`. */
export interface Addon {
  /** The instruction sets that this processor runs, fastest first. */
  readonly paths: readonly string[];
  run(
    path: number,
    threads: number,
    calls: Int32Array,
    tasks: Int32Array,
    indices: Int32Array,
    factor: Float64Array,
    work: Float64Array,
    data: Float64Array,
    laneStart: number,
    laneLength: number,
    scale: number,
  ): number;
  multiplyBlock(
    path: number,
    threads: number,
    columnStart: Int32Array,
    rowIndex: Int32Array,
    values: Float64Array,
    block: Float64Array,
    out: Float64Array,
    count: number,
    scale: number,
    keep: number,
  ): boolean;
  sampledProduct(
    path: number,
    threads: number,
    columnStart: Int32Array,
    rowIndex: Int32Array,
    values: Float64Array,
    left: Float64Array,
    right: Float64Array,
    count: number,
    scale: number,
  ): boolean;
  adviseLargePages(array: Float64Array | Int32Array): void;
}

/** Returns undefined where the optional package is absent or was not compiled. */
export function loadAddon(): Addon | undefined {
  try {
    return nodeProcess?.getBuiltinModule("node:module").createRequire(import.meta.url)(
      "@graph-matern/kernels-native",
    );
  } catch {
    return undefined;
  }
}

function requireInBounds(inBounds: boolean): void {
  if (inBounds) return;
  throw new InputError("invalid-matrix", "A sparse matrix has an offset or a row index outside its size.", {
    remedy: "Build it with cscFromTriplets.",
  });
}

export function nativeKernels(addon: Addon, path: number, threads: number): Kernels {
  return {
    name: "native",
    detail: addon.paths[path],
    threads,
    run: ({ calls, tasks, indices, lanes, laneStart, laneLength, scale }, factor, work, data) =>
      addon.run(
        path,
        Math.min(threads, lanes),
        calls,
        tasks,
        indices,
        factor,
        work,
        data,
        laneStart,
        laneLength,
        scale,
      ),
    multiplyBlock: (out, { columnStart, rowIndex, values }, block, count, scale, keep) =>
      requireInBounds(
        addon.multiplyBlock(path, threads, columnStart, rowIndex, values, block, out, count, scale, keep),
      ),
    sampledProduct: (values, { columnStart, rowIndex }, left, right, count, scale) =>
      requireInBounds(
        addon.sampledProduct(path, threads, columnStart, rowIndex, values, left, right, count, scale),
      ),
    adviseLargePages: addon.adviseLargePages,
  };
}
