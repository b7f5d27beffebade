import type { GeoTIFFImage } from "geotiff";
import { viewOf } from "../bytes.js";
import { formatCount, malformed, parsing, tooLarge, unsupported } from "../errors.js";
import { CODECS } from "./codecs.js";
import { type ByteSource, readWithin, tagNumbers, tagText } from "./directory.js";
import { undoBytePlanes, undoDifferences } from "./predictors.js";
import { SAMPLE_FORMAT, type SampleReader, sampleReader } from "./samples.js";

/** One strip or tile is unpacked whole. */
const MOST_BLOCK_BYTES = 512_000_000;
/** Holds a row of tiles of a wide raster, so that a pass over it unpacks each once. */
const CACHE_BYTES = 64_000_000;
/** What a cached block costs beside its samples. */
const BLOCK_OVERHEAD = 256;

const REWRITE = "Rewrite it, as with gdal_translate -co TILED=YES -co COMPRESS=DEFLATE.";

/** How an image's samples lie in its strips or tiles, which are both called blocks. */
interface Layout {
  readonly blockWidth: number;
  readonly blockHeight: number;
  readonly across: number;
  readonly down: number;
  /** The bands in one block: all of them, or one. */
  readonly stride: number;
  readonly bits: number;
  readonly rowBytes: number;
  readonly predictor: number;
  readonly compression: number;
  readonly offsets: readonly number[];
  readonly byteCounts: readonly number[];
  readonly read: SampleReader;
}

function readerOf(
  file: string,
  image: GeoTIFFImage,
  predictor: number,
): { bits: number; read: SampleReader } {
  const [bits = 1, ...otherBits] = tagNumbers(image, "BitsPerSample");
  const [format = SAMPLE_FORMAT.unsigned, ...otherFormats] = tagNumbers(image, "SampleFormat");
  const read = sampleReader(format, bits, image.littleEndian || predictor === 3);
  const isMixed = otherBits.some((other) => other !== bits) || otherFormats.some((other) => other !== format);
  const isPredicted = predictor === 1 || ((predictor === 2 || predictor === 3) && bits % 8 === 0);
  if (read && !isMixed && isPredicted) return { bits, read };
  const remedy = "Convert it to plain numbers, as with gdal_translate -ot Float32.";
  throw unsupported(file, `its samples (format ${format}, ${bits} bits) cannot be read`, remedy);
}

/** Checks every size that the tags state, before anything is allocated by it. */
function layoutOf(file: string, image: GeoTIFFImage): Layout {
  const [compression = 1] = tagNumbers(image, "Compression");
  if (!CODECS[compression]) {
    const name =
      { 7: "JPEG", 34887: "LERC", 34925: "LZMA", 50001: "WebP" }[compression] ?? `number ${compression}`;
    throw unsupported(file, `its compression, ${name}, cannot be read`, REWRITE);
  }
  // Only LZW, Deflate and Zstandard heed the tag.
  const [predictor = 1] = compression === 1 || compression === 32773 ? [] : tagNumbers(image, "Predictor");
  const { bits, read } = readerOf(file, image, predictor);
  const bands = image.getSamplesPerPixel();
  const stride = image.planarConfiguration === 1 ? bands : 1;
  const blockWidth = image.getTileWidth();
  const blockHeight = image.getTileHeight();
  const sizes = [image.getWidth(), image.getHeight(), blockWidth, blockHeight, bands];
  if (!sizes.every((size) => Number.isInteger(size) && size > 0) || bands > 65_535)
    throw malformed(file, "its header states an impossible size");
  const across = Math.ceil(image.getWidth() / blockWidth);
  const down = Math.ceil(image.getHeight() / blockHeight);
  const kind = image.isTiled ? "Tile" : "Strip";
  const offsets = tagNumbers(image, `${kind}Offsets`);
  const byteCounts = tagNumbers(image, `${kind}ByteCounts`);
  const listed = Math.min(offsets.length, byteCounts.length);
  if (listed < (across * down * bands) / stride) {
    const cells = `${formatCount(image.getWidth())} × ${formatCount(image.getHeight())} cells`;
    throw malformed(file, `its header states ${cells}, but lists too few ${kind.toLowerCase()}s for them`);
  }
  const rowBytes = Math.ceil((blockWidth * stride * bits) / 8);
  if (rowBytes * blockHeight > MOST_BLOCK_BYTES)
    throw tooLarge(
      file,
      `one ${kind.toLowerCase()} unpacks to ${formatCount(rowBytes * blockHeight)} bytes`,
      REWRITE,
    );
  return {
    blockWidth,
    blockHeight,
    across,
    down,
    stride,
    bits,
    rowBytes,
    predictor,
    compression,
    offsets,
    byteCounts,
    read,
  };
}

/** The stored numbers of one image. */
export interface Blocks {
  readonly blockWidth: number;
  readonly blockHeight: number;
  /** The sample, or undefined until its block is loaded. */
  peek(band: number, column: number, row: number): number | undefined;
  /** Loads the sample's block, and gives the sample. */
  load(band: number, column: number, row: number): Promise<number>;
}

export async function openBlocks(file: string, source: ByteSource, image: GeoTIFFImage): Promise<Blocks> {
  const layout = layoutOf(file, image);
  const { blockWidth, blockHeight, across, down, stride, rowBytes, offsets, byteCounts, read } = layout;
  const end = byteCounts.reduce(
    (last, count, k) => (count > 0 ? Math.max(last, offsets[k] + count) : last),
    0,
  );
  await readWithin(file, source, end, 0);
  // GDAL leaves out a block that is all no-data, or all zero where no value stands for no data.
  const leftOut = tagText(image, "GDAL_NODATA") === "" ? 0 : Number.NaN;
  const cache = new Map<number, DataView>();
  const mostCached = Math.max(4, Math.floor(CACHE_BYTES / (rowBytes * blockHeight + BLOCK_OVERHEAD)));

  const indexOf = (band: number, column: number, row: number): number =>
    ((stride === 1 ? band * down : 0) + Math.floor(row / blockHeight)) * across +
    Math.floor(column / blockWidth);

  async function unpack(index: number, row: number): Promise<DataView> {
    const size = rowBytes * image.getBlockHeight(Math.floor(row / blockHeight));
    // No codec doubles its input, so more than that is padding.
    const packed = await source.read(offsets[index], Math.min(byteCounts[index], 2 * size + 4096));
    const unpacked = await CODECS[layout.compression](packed, size);
    if (unpacked.length < size)
      throw malformed(file, `the cells around row ${formatCount(row + 1)} are cut short`);
    const block = unpacked.subarray(0, size);
    const rows = { rowBytes, sampleBytes: layout.bits / 8, stride };
    if (layout.predictor === 2) undoDifferences(block, rows, image.littleEndian);
    if (layout.predictor === 3) undoBytePlanes(block, rows);
    return viewOf(block);
  }

  function peek(band: number, column: number, row: number): number | undefined {
    const index = indexOf(band, column, row);
    if (byteCounts[index] === 0) return leftOut;
    const block = cache.get(index);
    return (
      block && read(block, (row % blockHeight) * rowBytes, (column % blockWidth) * stride + (band % stride))
    );
  }

  return {
    blockWidth,
    blockHeight,
    peek,
    async load(band, column, row) {
      const index = indexOf(band, column, row);
      const block = await parsing(file, "a TIFF file", () => unpack(index, row));
      if (cache.size >= mostCached) cache.delete(cache.keys().next().value as number);
      cache.set(index, block);
      return peek(band, column, row) as number;
    },
  };
}
