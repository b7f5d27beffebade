import { InputError } from "@graph-matern/core";
import { type Crs, LAST_EPSG_CODE, resolveCrs } from "../crs/crs.js";
import { briefEntry, registerEntry, WGS84 } from "../crs/register.js";
import { wktAround } from "../crs/transform.js";
import { quote } from "../errors.js";
import type { Grid } from "./grid.js";
import { MODEL_TYPE, WKT_CITATION } from "./read-keys.js";
import { type Tag, textTag } from "./tags.js";

const TAG = { pixelScale: 33_550, tiepoint: 33_922, transformation: 34_264, keys: 34_735, keyTexts: 34_737 };
const KEY = { modelType: 1024, rasterType: 1025, geographic: 2048, projected: 3072, citation: 3073 };
const PIXEL_IS_AREA = 1;

/** The system's code where GeoTIFF has a key for it, or else its well-known text. */
async function statementOf(crs: Crs): Promise<{ key: number; code: number } | string> {
  const { code, text } = crs;
  if (code === WGS84) return { key: KEY.geographic, code };
  if (code === undefined) {
    if (!text.startsWith("{")) return text.startsWith("+") ? wktAround(crs) : text;
    throw new InputError(
      "unsupported-crs",
      `The system ${quote(text)} has no code, and GeoTIFF cannot state it.`,
      {
        remedy: "Name the map's system with `crs`.",
      },
    );
  }
  const entry = await registerEntry(code);
  if (entry && code > LAST_EPSG_CODE) return entry.wkt;
  if (entry) return { key: entry.wkt.startsWith("GEOGCS") ? KEY.geographic : KEY.projected, code };
  // Esri's register lacks the systems whose axes point west and south. It also lacks the compound ones, whose
  // codes do not belong in these keys.
  if ((await briefEntry(code))?.proj.includes("+axis=ws ")) return { key: KEY.projected, code };
  return wktAround(crs);
}

async function keyTags(crs: string): Promise<Tag[]> {
  const statement = await statementOf(await resolveCrs(crs));
  const directory = (modelType: number, last: number[]): Tag => [
    TAG.keys,
    "short",
    // The version and the number of keys; then for each its id, the tag that holds it or 0, a count, and a value.
    [1, 1, 0, 3, KEY.modelType, 0, 1, modelType, KEY.rasterType, 0, 1, PIXEL_IS_AREA, ...last],
  ];
  if (typeof statement !== "string") {
    const modelType = statement.key === KEY.geographic ? MODEL_TYPE.geographic : MODEL_TYPE.projected;
    return [directory(modelType, [statement.key, 0, 1, statement.code])];
  }
  // A bar ends a text, and its length is counted in bytes.
  const citation = `${WKT_CITATION}${statement.replace(/\s+/g, " ").replace(/[^ -{]/g, "_")}|`;
  return [
    directory(MODEL_TYPE.userDefined, [KEY.citation, TAG.keyTexts, citation.length, 0]),
    textTag(TAG.keyTexts, citation),
  ];
}

/** The tags that say where a grid's cells lie. */
export async function placementTags({ transform: t, crs }: Grid): Promise<Tag[]> {
  if (!t) return [];
  const isNorthUp = t[1] > 0 && t[5] < 0 && t[2] === 0 && t[4] === 0;
  const position: Tag[] = isNorthUp
    ? [
        [TAG.pixelScale, "double", [t[1], -t[5], 0]],
        [TAG.tiepoint, "double", [0, 0, 0, t[0], t[3], 0]],
      ]
    : [[TAG.transformation, "double", [t[1], t[2], 0, t[0], t[4], t[5], 0, t[3], 0, 0, 0, 0, 0, 0, 0, 1]]];
  return [...position, ...(crs ? await keyTags(crs) : [])];
}
