import { LAST_EPSG_CODE, resolveCrs } from "../crs/crs.js";
import { briefEntry, registerEntry } from "../crs/register.js";
import { projDefinition } from "../crs/transform.js";
import { childOf, geographicWkt, numberOf, parseWkt, unitWkt } from "../crs/wkt.js";

/** GeoTIFF's keys, by the names of its first version. */
export type GeoKeys = Readonly<Record<string, unknown>>;

/** A citation that starts so holds the whole system as well-known text. GDAL and Esri's programs both read it. */
export const WKT_CITATION = "ESRI PE String = ";
export const MODEL_TYPE = { projected: 1, geographic: 2, userDefined: 32_767 };

/** The values of ProjCoordTransGeoKey, by the names that well-known text gives them. */
const METHODS: Readonly<Record<number, string>> = {
  1: "Transverse_Mercator",
  3: "Hotine_Oblique_Mercator",
  7: "Mercator",
  8: "Lambert_Conformal_Conic_2SP",
  9: "Lambert_Conformal_Conic_1SP",
  10: "Lambert_Azimuthal_Equal_Area",
  11: "Albers_Conic_Equal_Area",
  12: "Azimuthal_Equidistant",
  13: "Equidistant_Conic",
  14: "Stereographic",
  15: "Polar_Stereographic",
  16: "Oblique_Stereographic",
  17: "Equirectangular",
  18: "Cassini_Soldner",
  22: "Polyconic",
  23: "Robinson",
  24: "Sinusoidal",
  26: "New_Zealand_Map_Grid",
  27: "Transverse_Mercator_South_Orientated",
  28: "Cylindrical_Equal_Area",
  9815: "Hotine_Oblique_Mercator_Azimuth_Center",
};

/** Each parameter, and the keys that may hold it, without their `Proj` and `GeoKey`. */
const PARAMETERS: Readonly<Record<string, readonly string[]>> = {
  latitude_of_origin: ["NatOriginLat", "FalseOriginLat", "CenterLat"],
  central_meridian: ["StraightVertPoleLong", "NatOriginLong", "FalseOriginLong", "CenterLong"],
  standard_parallel_1: ["StdParallel1"],
  standard_parallel_2: ["StdParallel2"],
  azimuth: ["AzimuthAngle"],
  rectified_grid_angle: ["RectifiedGridAngle"],
  scale_factor: ["ScaleAtNatOrigin", "ScaleAtCenter"],
  false_easting: ["FalseEasting", "FalseOriginEasting", "CenterEasting"],
  false_northing: ["FalseNorthing", "FalseOriginNorthing", "CenterNorthing"],
};

/** Metres in the kilometre, the metre, the foot and the US survey foot, by their codes. */
const UNITS: Readonly<Record<number, number>> = { 9001: 1, 9002: 0.3048, 9003: 1200 / 3937, 9036: 1000 };

/** EPSG numbers the northern zones of UTM from here, and the southern ones from 100 higher. */
const UTM_ZONES = 16_000;
/** For the older datums, EPSG numbers the geographic system this much lower. */
const DATUM_OFFSET = 2000;

const codeIn = (value: unknown): number | undefined =>
  typeof value === "number" && value > 0 && value <= LAST_EPSG_CODE ? value : undefined;

const unitOf = (keys: GeoKeys): number | undefined =>
  UNITS[keys.ProjLinearUnitsGeoKey as number] ?? (keys.ProjLinearUnitSizeGeoKey as number | undefined);

async function baseOf(keys: GeoKeys): Promise<string | undefined> {
  const datum = codeIn(keys.GeogGeodeticDatumGeoKey);
  const code =
    codeIn(keys.GeographicTypeGeoKey) ?? (datum && datum >= 6100 ? datum - DATUM_OFFSET : undefined);
  const entry = code === undefined ? undefined : await registerEntry(code);
  if (entry?.wkt.startsWith("GEOGCS")) return entry.wkt;
  const a = keys.GeogSemiMajorAxisGeoKey as number | undefined;
  if (a === undefined) return undefined;
  const b = (keys.GeogSemiMinorAxisGeoKey as number | undefined) ?? a;
  return geographicWkt({
    a,
    inverseFlattening: Number(keys.GeogInvFlatteningGeoKey ?? (a === b ? 0 : a / (a - b))),
    shift: keys.GeogTOWGS84GeoKey as ArrayLike<number> | undefined,
    meridian: Number(keys.GeogPrimeMeridianLongGeoKey ?? 0),
  });
}

function withUtmZone(keys: GeoKeys): GeoKeys {
  const number = Number(keys.ProjectionGeoKey) - UTM_ZONES;
  const zone = number % 100;
  if (!(number < 200 && zone >= 1 && zone <= 60)) return keys;
  const unit = unitOf(keys) ?? 1;
  return {
    ...keys,
    ProjCoordTransGeoKey: 1,
    ProjNatOriginLatGeoKey: 0,
    ProjNatOriginLongGeoKey: 6 * zone - 183,
    ProjScaleAtNatOriginGeoKey: 0.9996,
    ProjFalseEastingGeoKey: 500_000 / unit,
    ProjFalseNorthingGeoKey: number > 100 ? 10_000_000 / unit : 0,
  };
}

/** A projection that the keys spell out, as well-known text. */
async function spelledOut(keys: GeoKeys): Promise<string | undefined> {
  const base = await baseOf(keys);
  const named = METHODS[keys.ProjCoordTransGeoKey as number];
  const unit = keys.ProjLinearUnitsGeoKey === undefined ? 1 : unitOf(keys);
  if (!base || !named || !unit) return undefined;
  const method =
    named === "Mercator" ? `Mercator_${keys.ProjStdParallel1GeoKey === undefined ? 1 : 2}SP` : named;
  const parameters = Object.entries(PARAMETERS).flatMap(([name, holders]) => {
    const value = holders.map((key) => keys[`Proj${key}GeoKey`]).find((held) => held !== undefined);
    return value === undefined ? [] : `,PARAMETER["${name}",${value}]`;
  });
  return `PROJCS["unnamed",${base},PROJECTION["${method}"]${parameters.join("")},${unitWkt(unit)}]`;
}

/** A code stands for its own unit of length, unless a key states another, as in elevation models made from lidar. */
async function inStatedUnit(code: number, unit: number | undefined): Promise<string> {
  const text = `EPSG:${code}`;
  const isUnit = (metres: number): boolean => unit === undefined || Math.abs(unit / metres - 1) < 1e-8;
  const brief = await briefEntry(code);
  if (!brief || isUnit(Number(/to_meter=(\S+)/.exec(brief.proj)?.[1] ?? 1))) return text;
  const entry = await registerEntry(code);
  if (!entry || isUnit(numberOf(childOf(parseWkt(entry.wkt), "UNIT"), 1))) return text;
  return (await projDefinition(await resolveCrs(text))).replace(/to_meter=\S+/, `to_meter=${unit}`);
}

/** The system that the keys state, as `resolveCrs` reads it. Undefined if they state none that can be read. */
export async function systemOfKeys(keys: GeoKeys): Promise<string | undefined> {
  const projected = codeIn(keys.ProjectedCSTypeGeoKey);
  if (projected) return inStatedUnit(projected, unitOf(keys));
  const citation = String(keys.PCSCitationGeoKey ?? "");
  if (citation.startsWith(WKT_CITATION)) return citation.slice(WKT_CITATION.length);
  const isProjected =
    keys.GTModelTypeGeoKey === MODEL_TYPE.projected ||
    "ProjectionGeoKey" in keys ||
    "ProjCoordTransGeoKey" in keys;
  if (isProjected && keys.GTModelTypeGeoKey !== MODEL_TYPE.geographic) return spelledOut(withUtmZone(keys));
  if ((keys.GTModelTypeGeoKey ?? MODEL_TYPE.geographic) !== MODEL_TYPE.geographic) return undefined;
  const geographic = codeIn(keys.GeographicTypeGeoKey);
  return geographic ? `EPSG:${geographic}` : baseOf(keys);
}
