import { closeSync, openSync, readSync, statSync } from "node:fs";
import { InputError } from "@graph-matern/core";
import { isTiff, openRaster, type Raster } from "@graph-matern/geo";

/** The file is opened for each block, so that nothing stays open. */
function readPart(path: string, offset: number, length: number): Uint8Array {
  const descriptor = openSync(path, "r");
  try {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
  } finally {
    closeSync(descriptor);
  }
}

/** False for a pipe, which can be read only once, and for a file that cannot be read, which the table's reader explains. */
export function isTiffFile(path: string): boolean {
  try {
    return statSync(path).isFile() && isTiff(readPart(path, 0, 4));
  } catch {
    return false;
  }
}

function sizeOf(path: string): number {
  try {
    readPart(path, 0, 1);
    return statSync(path).size;
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === "ENOENT" ? "there is no such file" : message;
    throw new InputError("unreadable-file", `${path} cannot be read: ${reason}.`, {
      remedy: "Check the path and its permissions.",
      cause,
    });
  }
}

/** Reads only the blocks that are needed, so a raster may be larger than the memory. */
export const openRasterFile = async (path: string): Promise<Raster> =>
  openRaster(path, { size: sizeOf(path), read: (offset, length) => readPart(path, offset, length) });
