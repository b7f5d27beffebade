import type { TileProduct } from "./portable/tiles.js";

export function wasmTiles(): TileProduct | undefined {
  return undefined;
}
