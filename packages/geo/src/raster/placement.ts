import { InputError } from "@graph-matern/core";
import type { GeoTIFFImage } from "geotiff";
import { resolveCrs } from "../crs/crs.js";
import { malformed, unsupported } from "../errors.js";
import { tagNumbers } from "./directory.js";
import type { Grid } from "./grid.js";
import { type GeoKeys, MODEL_TYPE, systemOfKeys } from "./read-keys.js";

const PIXEL_IS_POINT = 2;

function statedTransform(file: string, image: GeoTIFFImage): number[] | undefined {
  const matrix = tagNumbers(image, "ModelTransformation");
  const [dx, dy] = tagNumbers(image, "ModelPixelScale");
  const tiepoints = tagNumbers(image, "ModelTiepoint");
  if (dx && dy && tiepoints.length >= 6) {
    const [column, row, , x, y] = tiepoints;
    // Writers that state a negative height mean north up all the same, and GDAL takes it so.
    return [x - column * dx, dx, 0, y + row * Math.abs(dy), 0, -Math.abs(dy)];
  }
  if (matrix.length === 16) return [3, 0, 1, 7, 4, 5].map((at) => matrix[at]);
  if (tiepoints.length === 0) return undefined;
  throw unsupported(
    file,
    "it is placed by control points, and not on a grid",
    "Resample it, as with gdalwarp.",
  );
}

async function statedSystem(file: string, keys: GeoKeys): Promise<string | undefined> {
  const text = await systemOfKeys(keys);
  const isOnEarth =
    keys.GTModelTypeGeoKey === MODEL_TYPE.projected || keys.GTModelTypeGeoKey === MODEL_TYPE.geographic;
  if (text === undefined && !isOnEarth) return undefined;
  try {
    if (text !== undefined) return (await resolveCrs(text)).text;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  throw new InputError("unknown-crs", `${file} states a coordinate system that cannot be read.`, {
    remedy:
      "Bring it into a system with an EPSG code, as with gdalwarp -t_srs, or assign one with gdal_translate -a_srs.",
  });
}

/** Where an image's cells lie. */
export async function gridOf(file: string, image: GeoTIFFImage): Promise<Grid> {
  const size = { width: image.getWidth(), height: image.getHeight() };
  const t = statedTransform(file, image);
  if (!t) return size;
  if (!t.every(Number.isFinite) || t[1] * t[5] === t[2] * t[4])
    throw malformed(file, "its cells have no area");
  const keys: GeoKeys = image.getGeoKeys() ?? {};
  if (keys.GTRasterTypeGeoKey === PIXEL_IS_POINT) {
    // The stated point is then the first cell's centre.
    t[0] -= (t[1] + t[2]) / 2;
    t[3] -= (t[4] + t[5]) / 2;
  }
  return { ...size, transform: t, crs: await statedSystem(file, keys) };
}
