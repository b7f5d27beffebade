import { binary } from "@graph-matern/kernels-wasm";
import { BLOCK, type TileProduct } from "./portable/tiles.js";

/** Returns undefined where WebAssembly or its SIMD instructions are missing, or a page's policy forbids them. */
export function wasmTiles(): TileProduct | undefined {
  let instance: WebAssembly.Instance;
  try {
    // Browsers compile a module this small synchronously, even on the main thread.
    instance = new WebAssembly.Instance(new WebAssembly.Module(binary));
  } catch {
    return undefined;
  }
  const { buffer } = instance.exports.memory as WebAssembly.Memory;
  const block = (index: number): Float64Array =>
    new Float64Array(buffer, 8 * index * BLOCK * BLOCK, BLOCK * BLOCK);
  const multiply = instance.exports.multiply as TileProduct["multiply"];
  return { left: block(0), right: block(1), result: block(2), multiply };
}
