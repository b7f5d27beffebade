import { InputError, requireInteger, requireLength } from "@graph-matern/core";
import { deflate, joinBytes } from "../bytes.js";
import { type Grid, tilesOf, type Window } from "./grid.js";
import { formatMetadata, type MetadataItem } from "./metadata.js";
import { toBytePlanes } from "./predictors.js";
import { SAMPLE_FORMAT } from "./samples.js";
import { formatDirectory, formatHeader, HEADER_BYTES, type Tag, textTag } from "./tags.js";
import { placementTags } from "./write-keys.js";

export interface Band {
  readonly name: string;
  /** Shown among the band's metadata in a GIS. */
  readonly notes?: Readonly<Record<string, string>>;
}

export interface GeoTiffContent {
  readonly grid: Grid;
  readonly bands: readonly Band[];
  /**
   * One array for each band, row by row, with NaN for no data. It is called once for each tile, in rows from the
   * top, and may give undefined for a tile without any data.
   */
  tile(
    window: Window,
  ): Promise<readonly ArrayLike<number>[] | undefined> | readonly ArrayLike<number>[] | undefined;
  /** A multiple of 16. Default 256. */
  readonly tileSide?: number;
  /** The bits of each floating-point sample. Default 32. */
  readonly bits?: 32 | 64;
  /** A file of 4 GiB or more is a BigTIFF in any case. */
  readonly isBigTiff?: boolean;
}

/** Bytes to append to a file, or to write over those at a position. */
export type FileChunk = Uint8Array | { readonly position: number; readonly bytes: Uint8Array };

const MOST_BANDS = 65_535;
const CLASSIC_LIMIT = 2 ** 32;

function imageTags({ grid, bands }: GeoTiffContent, side: number, bits: number): Tag[] {
  const each = (value: number): number[] => bands.map(() => value);
  const items = bands.flatMap(({ name, notes = {} }, band): MetadataItem[] => [
    { name: "DESCRIPTION", value: name, band, role: "description" },
    ...Object.entries(notes).map(([key, value]) => ({ name: key, value, band })),
  ]);
  return [
    [256, "long", [grid.width]],
    [257, "long", [grid.height]],
    [258, "short", each(bits)],
    [259, "short", [8]], // Compression: Deflate
    [262, "short", [1]], // PhotometricInterpretation: grey
    [277, "short", [bands.length]],
    [284, "short", [2]], // PlanarConfiguration: a tile holds one band
    [317, "short", [3]], // Predictor: for floating point
    [322, "short", [side]],
    [323, "short", [side]],
    ...(bands.length > 1 ? [[338, "short", each(0).slice(1)] as const] : []), // ExtraSamples: no colours
    [339, "short", each(SAMPLE_FORMAT.float)],
    textTag(42_112, formatMetadata(items)),
    textTag(42_113, "nan"), // GDAL_NODATA
  ];
}

function packTile(
  values: ArrayLike<number>,
  window: Window,
  side: number,
  bits: number,
): Promise<Uint8Array> {
  const samples = new (bits === 32 ? Float32Array : Float64Array)(side * side).fill(Number.NaN);
  for (let row = 0, at = 0; at < values.length; row++) {
    for (let column = 0; column < window.width; column++) samples[row * side + column] = values[at++];
  }
  const planes = toBytePlanes(new Uint8Array(samples.buffer), (side * bits) / 8, bits / 8);
  return deflate(planes);
}

/** The bands of each tile. One tile is compressed while the next is computed. */
async function* packedTiles(
  content: GeoTiffContent,
  side: number,
  bits: number,
): AsyncGenerator<Uint8Array[]> {
  const { grid, bands } = content;
  const empty = await packTile([], { column: 0, row: 0, width: 0, height: 0 }, side, bits);
  let previous: Promise<Uint8Array[]> | undefined;
  for (const window of tilesOf(grid, side)) {
    const values = await content.tile(window);
    if (values) requireLength("A tile's list of bands", values, bands.length);
    for (const band of values ?? []) requireLength("A tile's band", band, window.width * window.height);
    if (previous) yield await previous;
    previous = Promise.all(
      bands.map((_, band) => (values ? packTile(values[band], window, side, bits) : empty)),
    );
  }
  if (previous) yield await previous;
}

function checkContent({ grid, bands }: GeoTiffContent, side: number): void {
  requireInteger("A raster's width", grid.width, 1);
  requireInteger("A raster's height", grid.height, 1);
  requireInteger("A tile's side over 16", side / 16, 1);
  if (bands.length >= 1 && bands.length <= MOST_BANDS) return;
  throw new InputError("invalid-argument", `A GeoTIFF holds 1 to ${MOST_BANDS} bands, not ${bands.length}.`);
}

/**
 * A tiled GeoTIFF of floating-point bands, compressed with Deflate, holding two tiles in memory at a time. Its
 * directory comes last, so the last chunk goes over the file's first bytes to point to it.
 */
export async function* formatGeoTiff(content: GeoTiffContent): AsyncGenerator<FileChunk> {
  const { grid, bands, tileSide: side = 256, bits = 32 } = content;
  checkContent(content, side);
  const tags = [...imageTags(content, side, bits), ...(await placementTags(grid))];
  const tileCount = Math.ceil(grid.width / side) * Math.ceil(grid.height / side);
  const offsets = new Float64Array(tileCount * bands.length);
  const byteCounts = new Float64Array(offsets.length);
  yield new Uint8Array(HEADER_BYTES);
  let size = HEADER_BYTES;
  let tile = 0;
  for await (const packed of packedTiles(content, side, bits)) {
    packed.forEach(({ length }, band) => {
      offsets[band * tileCount + tile] = size;
      byteCounts[band * tileCount + tile] = length;
      size += length;
    });
    tile++;
    yield joinBytes(packed);
  }
  if (size % 2) yield new Uint8Array(1);
  const start = size + (size % 2);
  const directory = (isBig: boolean): Uint8Array =>
    formatDirectory(
      [...tags, [324, isBig ? "long8" : "long", offsets], [325, "long", byteCounts]],
      start,
      isBig,
    );
  const isBig = Boolean(content.isBigTiff) || start + directory(false).length >= CLASSIC_LIMIT;
  yield directory(isBig);
  yield { position: 0, bytes: formatHeader(start, isBig) };
}

/** The whole file in memory. */
export async function collectChunks(chunks: AsyncIterable<FileChunk>): Promise<Uint8Array<ArrayBuffer>> {
  const all: FileChunk[] = [];
  for await (const chunk of chunks) all.push(chunk);
  const bytes = joinBytes(all.filter((chunk) => chunk instanceof Uint8Array));
  for (const chunk of all) if (!(chunk instanceof Uint8Array)) bytes.set(chunk.bytes, chunk.position);
  return bytes;
}
