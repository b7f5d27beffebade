import type { GeoTIFFImage } from "geotiff";
import { viewOf } from "../bytes.js";
import { formatCount, malformed, tooLarge, unsupported } from "../errors.js";

/** A file that is read in parts, since a raster may be larger than the memory. */
export interface ByteSource {
  readonly size: number;
  /** Never asked for bytes past the end. */
  read(offset: number, length: number): Uint8Array | Promise<Uint8Array>;
}

/** Enough for the offsets of millions of tiles. */
const MOST_TAG_BYTES = 100_000_000;
const MOST_TAGS = 4096;
/** A mask follows its image, or that image's overviews. */
const MOST_IMAGES = 32;

/** Whether the bytes start as a TIFF or a BigTIFF does, in either byte order. */
export const isTiff = (head: Uint8Array): boolean =>
  ["II*\0", "MM\0*", "II+\0", "MM\0+"].includes(String.fromCharCode(...head.subarray(0, 4)));

export async function readWithin(
  file: string,
  source: ByteSource,
  offset: number,
  length: number,
): Promise<Uint8Array> {
  if (offset + length <= source.size) return source.read(offset, length);
  const sizes = `${formatCount(offset + length)} bytes or more, but it has ${formatCount(source.size)}`;
  throw malformed(file, `its header speaks of ${sizes}`);
}

/** geotiff allocates whatever a tag's count says, so the counts are held against the file first. Gives the images. */
async function checkDirectories(
  file: string,
  source: ByteSource,
  typeBytes: (type: number) => number,
): Promise<number> {
  const read = async (offset: number, length: number): Promise<DataView> =>
    viewOf(await readWithin(file, source, offset, length));
  const head = await read(0, 16);
  const isLittle = head.getUint8(0) === 0x49;
  const isBig = head.getUint16(2, isLittle) === 43;
  const wordBytes = isBig ? 8 : 4;
  const countBytes = isBig ? 8 : 2;
  const entryBytes = 4 + 2 * wordBytes;
  const word = (view: DataView, at: number): number =>
    isBig ? Number(view.getBigUint64(at, isLittle)) : view.getUint32(at, isLittle);
  let images = 0;
  let stated = 0;
  for (let offset = word(head, wordBytes); offset > 0 && images < MOST_IMAGES; images++) {
    const start = await read(offset, countBytes);
    const tags = isBig ? word(start, 0) : start.getUint16(0, isLittle);
    if (tags > MOST_TAGS) throw malformed(file, `its header states ${formatCount(tags)} tags`);
    const entries = await read(offset + countBytes, tags * entryBytes + wordBytes);
    for (let at = 0; at < tags * entryBytes; at += entryBytes) {
      const bytes = typeBytes(entries.getUint16(at + 2, isLittle)) * word(entries, at + 4);
      const end = word(entries, at + 4 + wordBytes) + bytes;
      if (bytes > wordBytes) await readWithin(file, source, end, 0);
      stated += bytes;
    }
    if (stated > MOST_TAG_BYTES)
      throw tooLarge(file, `its tags hold ${formatCount(stated)} bytes`, "Cut out the part that you need.");
    offset = word(entries, tags * entryBytes);
  }
  return images;
}

/** A tag's numbers, or none. */
export function tagNumbers(image: GeoTIFFImage, name: string): number[] {
  const value: unknown = image.fileDirectory.getValue(name as never);
  return typeof value === "number" ? [value] : Array.from((value ?? []) as ArrayLike<number>, Number);
}

export const tagText = (image: GeoTIFFImage, name: string): string =>
  String(image.fileDirectory.getValue(name as never) ?? "").replace(/\0+$/, "");

/** The images of a TIFF file, with all their tags read. The first is the picture, and others may be masks. */
export async function readImages(file: string, source: ByteSource): Promise<GeoTIFFImage[]> {
  if (!isTiff(await source.read(0, Math.min(4, source.size))))
    throw unsupported(file, "this is not a TIFF file", "Convert it to GeoTIFF, as with gdal_translate.");
  const { GeoTIFF, globals } = await import("geotiff");
  const count = await checkDirectories(file, source, (type) => globals.getFieldTypeSize(type as never));
  if (count === 0) throw malformed(file, "it holds no image");
  // geotiff reads ahead, also past the end.
  async function slice({ offset, length }: { offset: number; length: number }): Promise<ArrayBuffer> {
    const padded = new Uint8Array(length);
    if (offset < source.size) padded.set(await source.read(offset, Math.min(length, source.size - offset)));
    return padded.buffer;
  }
  const fetch = (slices: { offset: number; length: number }[]): Promise<ArrayBuffer[]> =>
    Promise.all(slices.map(slice));
  const tiff = await GeoTIFF.fromSource({ fetch } as never);
  // Tags that geotiff leaves for later are then read as little-endian, whatever the file is.
  tiff.parser.eager = true;
  const images: GeoTIFFImage[] = [];
  for (let index = 0; index < count; index++) images.push(await tiff.getImage(index));
  return images;
}
