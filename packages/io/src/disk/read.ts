import { existsSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { InputError } from "@graph-matern/core";
import { isDatabase, isShapefile } from "../formats/read.js";
import type { Distances, Edges, PairOptions } from "../graph/pairs.js";
import { distancesOf, edgesOf } from "../graph/read.js";
import { LIMITS, requireWithin } from "../limits.js";
import type { ReadOptions } from "../options.js";
import { copiedSource, type Source, sourceOf } from "../source/source.js";
import { featuresOf } from "../table/features.js";
import { tableOf } from "../table/read.js";
import type { Matrix, Table } from "../table/table.js";
import { nodeCodecs } from "./codecs.js";
import { systemReason } from "./system-reason.js";

async function readAll(path: string): Promise<Buffer> {
  const handle = await open(path);
  try {
    const status = await handle.stat();
    requireWithin(path, status.size, LIMITS.bytes, "bytes");
    if (status.isFile()) return await handle.readFile();
    // A pipe has no size to check beforehand.
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of handle.createReadStream({ autoClose: false })) {
      size += chunk.length;
      requireWithin(path, size, LIMITS.bytes, "bytes or more");
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } finally {
    await handle.close();
  }
}

async function readBytes(path: string): Promise<Buffer> {
  try {
    return await readAll(path);
  } catch (cause) {
    const reason = systemReason(cause);
    if (!reason) throw cause;
    throw new InputError("unreadable-file", `${path} cannot be read: ${reason}.`, {
      remedy: "Check the path and its permissions.",
      cause,
    });
  }
}

const readSource = async (path: string): Promise<Source> => sourceOf(path, await readBytes(path), nodeCodecs);

const SHAPEFILE_COMPANIONS = ["shx", "dbf", "prj", "cpg"];

async function companionsOf(path: string): Promise<ReadOptions["companions"]> {
  const stem = path.replace(/\.sh[px](\.gz)?$/i, "");
  const companions: Record<string, Uint8Array> = {};
  for (const extension of SHAPEFILE_COMPANIONS) {
    const spellings = [extension, extension.toUpperCase(), `${extension}.gz`];
    const found = spellings.map((spelling) => `${stem}.${spelling}`).find(existsSync);
    if (found) companions[extension] = (await readSource(found)).bytes;
  }
  return companions;
}

/** SQLite keeps the latest changes in a log beside a database that is still open. */
const hasUnsavedChanges = (path: string): boolean =>
  Boolean(statSync(`${path}-wal`, { throwIfNoEntry: false })?.size);

/** Reads delimited text, xlsx, JSON, Parquet, .npy, GeoJSON, a shapefile or a GeoPackage, gzipped or not. */
export async function readTable(path: string, options: ReadOptions = {}): Promise<Table> {
  const source = await readSource(path);
  const companions = options.companions ?? (isShapefile(source.bytes) ? await companionsOf(path) : undefined);
  const isOpen = isDatabase(source.bytes) && hasUnsavedChanges(path);
  const table = await tableOf(source, { ...options, companions });
  if (isOpen)
    table.warnings.push(
      `${path} is open in another program, and its latest edits may not be in the file yet. Close it there first.`,
    );
  return table;
}

/** As `readTable`, for content in memory. `name` stands for the file in messages. */
export async function parseTable(
  content: Uint8Array | string,
  name: string,
  options: ReadOptions = {},
): Promise<Table> {
  return tableOf(await copiedSource(name, content, nodeCodecs), options);
}

/** A .npy array, or all the columns of any table, with one row for each row of `table`, which gets the warnings. */
export async function readFeatures(path: string, table: Table): Promise<Matrix> {
  return featuresOf(await readSource(path), table);
}

/** Reads an edge list, a square table of weights, or a Matrix Market, GAL, GWT or INLA file. */
export async function readEdges(path: string, table: Table, options: PairOptions = {}): Promise<Edges> {
  return edgesOf(await readSource(path), table, options);
}

/** Reads a list of distances, a square table of them, or a Matrix Market or GWT file. */
export async function readDistances(
  path: string,
  table: Table,
  options: PairOptions = {},
): Promise<Distances> {
  return distancesOf(await readSource(path), table, options);
}
