import { InputError } from "@graph-matern/core";
import { collectChunks, openRaster } from "@graph-matern/geo";
import {
  type FileContent,
  parseDistances,
  parseEdges,
  parseFeatures,
  parseTable,
  type ReadOptions,
  type Table,
} from "@graph-matern/io/portable";
import type { Readers } from "@graph-matern/workflow";
import { requireSmallFile } from "./limits.js";

const SHAPEFILE_PARTS = ["dbf", "shx", "prj", "cpg"];

async function bytesOf(file: File): Promise<Uint8Array> {
  await requireSmallFile(file);
  try {
    return new Uint8Array(await file.arrayBuffer());
  } catch (cause) {
    throw new InputError("unreadable-file", `${file.name} cannot be read.`, {
      remedy: "If it is a folder, give the files in it. If it was changed or moved, choose it again.",
      cause,
    });
  }
}

const contentOf = (files: readonly File[], name: string): Promise<Uint8Array> =>
  bytesOf(files.find((file) => file.name === name) as File);

/** The file of that name, with the other parts of a Shapefile if it is one. */
async function openTable(files: readonly File[], name: string, options: ReadOptions): Promise<Table> {
  const companions: Record<string, Uint8Array> = {};
  for (const extension of /\.shp$/i.test(name) ? SHAPEFILE_PARTS : []) {
    const wanted = name.toLowerCase().replace(/shp$/, extension);
    const part = files.find((file) => file.name.toLowerCase() === wanted);
    if (part) companions[extension] = await bytesOf(part);
  }
  return parseTable(await contentOf(files, name), name, { ...options, companions });
}

export const readersOf = (files: readonly File[]): Readers => ({
  table: (name, options) => openTable(files, name, options),
  raster: async (name) => openRaster(name, await contentOf(files, name)),
  edges: async (name, table, options) => parseEdges(await contentOf(files, name), name, table, options),
  distances: async (name, table, options) =>
    parseDistances(await contentOf(files, name), name, table, options),
  features: async (name, table) => parseFeatures(await contentOf(files, name), name, table),
});

export async function blobOf(content: FileContent): Promise<Blob> {
  if (typeof content === "string" || content instanceof Uint8Array) return new Blob([content as BlobPart]);
  if (Symbol.iterator in content) return new Blob([...content] as BlobPart[]);
  return new Blob([(await collectChunks(content as Parameters<typeof collectChunks>[0])) as BlobPart]);
}
