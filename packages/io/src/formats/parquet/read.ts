import type { InputError } from "@graph-matern/core";
import { type FileMetaData, parquetMetadata, parquetSchema, type SchemaElement } from "hyparquet";
import { textOf, valueGrid } from "../../grid/value-grid.js";
import { LIMITS, requireWithin } from "../../limits.js";
import { malformed, parsing, quote, unreadable, warnOnce } from "../../messages.js";
import type { Geometry } from "../../shapes/geometry.js";
import { positionNames, type Sites, sitesOf } from "../../shapes/sites.js";
import { WGS84 } from "../../shapes/system.js";
import { type Sheet, type SheetRequest, withGeometryIfUsable } from "../../sheet/sheet.js";
import type { Source } from "../../source/source.js";
import { foldName } from "../../text/clean.js";
import { compressorsFor, conversionFor, type ParquetFile, readColumn, type Store } from "./columns.js";
import { findGeometry, type GeometryColumn, readGeometries } from "./geometry.js";

interface Column {
  readonly name: string;
  readonly store: Store;
  readonly unit?: string;
  /** Why it could not be read, which matters only if it is used. */
  readonly error?: InputError;
}

function checkSizes(file: string, metadata: FileMetaData, columnCount: number, mostRows: number): void {
  const rowCount = Number(metadata.num_rows);
  requireWithin(file, rowCount, mostRows, "rows");
  requireWithin(file, columnCount, LIMITS.columns, "columns");
  if (metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0) !== rowCount) {
    throw malformed(file, "its row groups do not add up to its rows");
  }
  const chunks = metadata.row_groups.flatMap(({ columns }) =>
    columns.flatMap((chunk) => chunk.meta_data ?? []),
  );
  const total = (part: typeof chunks, size: "num_values" | "total_uncompressed_size"): number =>
    part.reduce((sum, chunk) => sum + Number(chunk[size]), 0);
  const texts = chunks.filter(({ type }) => type === "BYTE_ARRAY");
  requireWithin(file, Math.max(total(chunks, "num_values"), rowCount * columnCount), LIMITS.cells, "cells");
  requireWithin(file, total(texts, "num_values"), LIMITS.documentCells, "cells of text");
  requireWithin(file, total(chunks, "total_uncompressed_size"), LIMITS.bytes, "bytes when unpacked");
}

async function columnOf(file: string, parquet: ParquetFile, element: SchemaElement): Promise<Column> {
  const { name = "" } = element;
  const conversion = conversionFor(element);
  try {
    return { name, store: await readColumn(parquet, element, conversion), unit: conversion?.unit };
  } catch (cause) {
    return { name, store: [], error: unreadable(`${file}, column ${quote(name)}`, "Parquet", cause) };
  }
}

function sheetOf(file: string, rowCount: number, columns: readonly Column[], warnings: string[]): Sheet {
  function onUse(column: number): void {
    const { name, unit, error } = columns[column];
    if (error) throw error;
    if (unit)
      warnOnce(warnings, `${file}, column ${quote(name)}: its times are used as numbers, in ${unit}.`);
  }
  const cell = (row: number, column: number): unknown => columns[column].store[row];
  return {
    names: columns.map(({ name }) => name),
    grid: valueGrid({ file, unit: "row", rowCount, columnCount: columns.length, cell, remarks: { onUse } }),
  };
}

function positionColumns(sites: Sites, columns: readonly Column[]): Column[] {
  const taken = new Set(columns.map(({ name }) => foldName(name)));
  return positionNames(sites, taken).map((name, axis) => ({
    name,
    store: sites.points.values.filter((_, at) => at % 2 === axis),
  }));
}

/** The features are made when they are asked for, which is only to write them. */
function collectionOf(
  { crs }: Sites,
  geometries: readonly unknown[],
  columns: readonly Column[],
): Geometry["collection"] {
  const readable = columns.filter(({ error }) => !error);
  const property = (value: unknown): unknown => (value instanceof Date ? textOf(value) : value);
  let features: object[] | undefined;
  return {
    ...(crs && crs !== WGS84 && { crs: { type: "name", properties: { name: crs } } }),
    get features() {
      features ??= geometries.map((geometry, row) => ({
        type: "Feature",
        properties: Object.fromEntries(readable.map(({ name, store }) => [name, property(store[row])])),
        geometry,
      }));
      return features;
    },
  };
}

function openParquet(
  { file, bytes }: Source,
  mostRows: number,
): { parquet: ParquetFile; elements: SchemaElement[] } {
  const buffer = bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.length) as ArrayBuffer;
  return parsing(file, "Parquet", () => {
    const metadata = parquetMetadata(buffer, { geoparquet: false });
    const elements = parquetSchema(metadata).children.map(({ element }) => element);
    checkSizes(file, metadata, elements.length, mostRows);
    return { parquet: { buffer, metadata }, elements };
  });
}

export async function readParquet(source: Source, { mostRows, warnings }: SheetRequest): Promise<Sheet> {
  const { file } = source;
  const { parquet: opened, elements } = openParquet(source, mostRows);
  const parquet = { ...opened, compressors: await compressorsFor(opened.metadata) };
  const rowCount = Number(parquet.metadata.num_rows);
  const shapes = findGeometry(parquet.metadata, elements);
  const columns: Column[] = [];
  for (const element of elements)
    if (element !== shapes?.element) columns.push(await columnOf(file, parquet, element));
  if (!shapes) return sheetOf(file, rowCount, columns, warnings);
  let geometries: unknown[] = [];
  async function readSites(column: GeometryColumn): Promise<Sites> {
    geometries = await readGeometries(file, parquet, column);
    return sitesOf(file, geometries, column.crs, warnings);
  }
  return withGeometryIfUsable(readSites(shapes), (sites) => {
    if (!sites) return sheetOf(file, rowCount, columns, warnings);
    const sheet = sheetOf(file, rowCount, [...columns, ...positionColumns(sites, columns)], warnings);
    return { ...sheet, geometry: { ...sites, collection: collectionOf(sites, geometries, columns) } };
  });
}
