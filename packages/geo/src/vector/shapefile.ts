import { formatCount, malformed, parsing, tooLarge } from "../errors.js";
import { readDbf } from "./dbf.js";
import type { Feature, VectorLayer, VectorOptions } from "./features.js";
import { chooseLayer, layerOf } from "./layer.js";
import { readShapes } from "./shp.js";

/** The files of one Shapefile, by their extensions. */
export interface ShapefileParts {
  readonly shp: Uint8Array;
  readonly shx?: Uint8Array;
  readonly dbf?: Uint8Array;
  readonly prj?: Uint8Array;
  readonly cpg?: Uint8Array;
}

/** The format itself ends at 2 GB a file. */
const MOST_UNPACKED_BYTES = 2_000_000_000;

/** Windows' editors may save a .prj or .cpg file as UTF-16. */
function textOf(bytes: Uint8Array | undefined): string | undefined {
  const encoding = bytes?.[0] === 0xff ? "utf-16le" : bytes?.[0] === 0xfe ? "utf-16be" : "utf-8";
  return bytes && (new TextDecoder(encoding).decode(bytes).trim() || undefined);
}

export function readShapefile(
  file: string,
  { shp, shx, dbf, prj, cpg }: ShapefileParts,
  { encoding }: VectorOptions = {},
): Promise<VectorLayer> {
  return parsing(file, "a Shapefile", () => {
    const warnings: string[] = [];
    const shapes = readShapes(file, shp, shx);
    const table = file.replace(/(\.shp)?$/i, ".dbf");
    const records = dbf && readDbf(table, dbf, { given: encoding, cpg: textOf(cpg) }, warnings);
    if (records && records.length !== shapes.length) {
      const counts = `${formatCount(shapes.length)} shapes, but its .dbf file has ${formatCount(records.length)} records`;
      throw malformed(file, `it has ${counts}`);
    }
    const features = shapes.flatMap((geometry, row): Feature[] => {
      const properties = records ? records[row] : {};
      return properties ? [{ type: "Feature", geometry, properties }] : [];
    });
    const system = textOf(prj);
    return layerOf(file, features, system ? [system] : [], warnings);
  });
}

/** A Shapefile in a zip archive, at any depth. Undefined if the archive holds none. */
export async function readZippedShapefile(
  file: string,
  bytes: Uint8Array,
  options: VectorOptions = {},
): Promise<VectorLayer | undefined> {
  const { unzipSync } = await import("fflate");
  const sizes = new Map<string, number>();
  try {
    unzipSync(bytes, { filter: ({ name, originalSize }) => !sizes.set(name, originalSize) });
  } catch {
    return undefined;
  }
  // macOS adds a hidden twin of every file.
  const stems = [...sizes.keys()].filter((name) => /\.shp$/i.test(name) && !/(^|\/)\._/.test(name));
  if (stems.length === 0) return undefined;
  const warnings: string[] = [];
  const names = stems.map((name) => name.replace(/^.*[/\\]|\.shp$/gi, ""));
  const chosen = stems[chooseLayer(file, names, options.layer, warnings)];
  const stem = chosen.slice(0, -3).toLowerCase();
  const isPart = (name: string): boolean =>
    name.slice(0, -3).toLowerCase() === stem && /\.(shp|shx|dbf|prj|cpg)$/i.test(name);

  // fflate unpacks into a buffer of the stated size and no further. Deflate shrinks by at most 1,032 to 1.
  const stated = [...sizes].reduce((sum, [name, size]) => sum + (isPart(name) ? size : 0), 0);
  if (stated > Math.min(MOST_UNPACKED_BYTES, 1032 * bytes.length))
    throw tooLarge(file, `it states that it unpacks to ${formatCount(stated)} bytes`, "Unpack it first.");
  const entries = await parsing(file, "a zip archive", () =>
    unzipSync(bytes, { filter: ({ name }) => isPart(name) }),
  );
  const parts = Object.entries(entries).map(([name, content]) => [name.slice(-3).toLowerCase(), content]);
  const layer = await readShapefile(`${file}, ${chosen}`, Object.fromEntries(parts), options);
  return { ...layer, warnings: [...warnings, ...layer.warnings] };
}
