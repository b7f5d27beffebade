import type { GeoTIFFImage } from "geotiff";
import { malformed, parsing } from "../errors.js";
import { type Blocks, openBlocks } from "./blocks.js";
import { type ByteSource, readImages, tagNumbers, tagText } from "./directory.js";
import type { Grid, Window } from "./grid.js";
import { parseMetadata } from "./metadata.js";
import { gridOf } from "./placement.js";
import { SAMPLE_FORMAT } from "./samples.js";

/** An open GeoTIFF. Cells are read when they are asked for, scaled and offset, with NaN for no data. */
export interface Raster {
  readonly file: string;
  readonly grid: Grid;
  /** "" for a band without a name. Bands are counted from 0. */
  readonly bandNames: readonly string[];
  /** Row by row. Without a window, the whole grid. */
  read(band: number, window?: Window): Promise<Float64Array>;
  /** The cells at column, row, column, row, … NaN outside the grid. */
  cells(band: number, indices: ArrayLike<number>): Promise<Float64Array>;
}

const MASK_OF_FULL_IMAGE = 4;
const ALPHA_SAMPLES = [1, 2];
const LARGEST_FLOAT32 = 3.4028234663852886e38;

/** The stored number that stands for no data, or NaN. */
function noDataOf(image: GeoTIFFImage): number {
  const text = tagText(image, "GDAL_NODATA").trim();
  const value = text === "" ? Number.NaN : Number(text.replace(",", "."));
  if (image.getSampleFormat() !== SAMPLE_FORMAT.float || image.getBitsPerSample() !== 32) return value;
  // The ends of the range are often written with too few digits.
  return Math.abs(Math.abs(value) / LARGEST_FLOAT32 - 1) < 1e-5
    ? Math.sign(value) * LARGEST_FLOAT32
    : Math.fround(value);
}

/** Where this band is 0, the others have no data: an alpha band, or a mask that is an image of its own. */
async function maskOf(
  file: string,
  source: ByteSource,
  [image, ...others]: readonly GeoTIFFImage[],
  blocks: Blocks,
): Promise<{ blocks: Blocks; band: number } | undefined> {
  const mask = others.find(
    (other) =>
      tagNumbers(other, "NewSubfileType")[0] === MASK_OF_FULL_IMAGE &&
      other.getWidth() === image.getWidth() &&
      other.getHeight() === image.getHeight(),
  );
  if (mask) return { blocks: await openBlocks(file, source, mask), band: 0 };
  const extra = tagNumbers(image, "ExtraSamples");
  const alpha = extra.findIndex((kind) => ALPHA_SAMPLES.includes(kind));
  const band = image.getSamplesPerPixel() - extra.length + alpha;
  return alpha < 0 || band < 1 ? undefined : { blocks, band };
}

async function open(file: string, source: ByteSource): Promise<Raster> {
  const images = await readImages(file, source);
  const [image] = images;
  const blocks = await openBlocks(file, source, image);
  const mask = await maskOf(file, source, images, blocks);
  const grid = await gridOf(file, image);
  const noData = noDataOf(image);
  const roles = new Map(
    parseMetadata(tagText(image, "GDAL_METADATA")).map(({ role, band, value }) => [`${role} ${band}`, value]),
  );

  async function cells(band: number, indices: ArrayLike<number>): Promise<Float64Array> {
    const scale = Number(roles.get(`scale ${band}`) ?? 1);
    const offset = Number(roles.get(`offset ${band}`) ?? 0);
    if (!Number.isFinite(scale + offset)) throw malformed(file, "its scale or offset is not a number");
    const values = new Float64Array(indices.length / 2).fill(Number.NaN);
    for (let k = 0; k < values.length; k++) {
      const column = indices[2 * k];
      const row = indices[2 * k + 1];
      if (!(column >= 0 && column < grid.width && row >= 0 && row < grid.height)) continue;
      if (
        mask &&
        !(mask.blocks.peek(mask.band, column, row) ?? (await mask.blocks.load(mask.band, column, row)))
      )
        continue;
      const stored = blocks.peek(band, column, row) ?? (await blocks.load(band, column, row));
      if (stored !== noData && Number.isFinite(stored)) values[k] = stored * scale + offset;
    }
    return values;
  }

  /** Block by block, so that each is unpacked once, whatever the cache holds. */
  async function read(band: number, window: Window = { column: 0, row: 0, ...grid }): Promise<Float64Array> {
    const { width, height } = window;
    const values = new Float64Array(width * height);
    const step = (at: number, side: number): number => side - (((at % side) + side) % side);
    for (let top = 0; top < height; top += step(window.row + top, blocks.blockHeight)) {
      const bottom = Math.min(height, top + step(window.row + top, blocks.blockHeight));
      for (let left = 0; left < width; left += step(window.column + left, blocks.blockWidth)) {
        const indices = new Float64Array(
          2 * Math.min(width - left, step(window.column + left, blocks.blockWidth)),
        );
        for (let row = top; row < bottom; row++) {
          for (let k = 0; 2 * k < indices.length; k++) {
            indices[2 * k] = window.column + left + k;
            indices[2 * k + 1] = window.row + row;
          }
          values.set(await cells(band, indices), row * width + left);
        }
      }
    }
    return values;
  }

  const bandNames = Array.from(
    { length: image.getSamplesPerPixel() },
    (_, band) => roles.get(`description ${band}`) ?? "",
  );
  return { file, grid, bandNames, read, cells };
}

/** Opens a GeoTIFF or BigTIFF, and checks the sizes that its header states. `file` names it in messages. */
export function openRaster(file: string, content: Uint8Array | ByteSource): Promise<Raster> {
  const source: ByteSource =
    content instanceof Uint8Array
      ? { size: content.length, read: (offset, length) => content.subarray(offset, offset + length) }
      : content;
  return parsing(file, "a TIFF file", () => open(file, source));
}
