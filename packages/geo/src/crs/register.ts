import { childOf, foldName, parseWkt } from "./wkt.js";

// Two packages hold the EPSG register. Esri's gives each system's datum and has Esri's own codes, but takes a
// tenth of a second to load. The small one also knows compound systems, but no datums. Neither has
// types that resolve under Node's rules, hence `as string`.

export const WGS84 = 4326;

export interface RegisterEntry {
  readonly latestWkid: number;
  /** The code of a projected system's geographic base. */
  readonly gcsWkid?: number;
  readonly name: string;
  readonly description: string;
  /** In Esri's dialect of the first version, as in a .prj file. */
  readonly wkt: string;
}

async function loadLookup(): Promise<(code: number) => RegisterEntry | undefined> {
  const register = await import("@esri/proj-codes" as string);
  return (register.default ?? register).lookup;
}

/** Geographic and projected systems only. */
export async function registerEntry(code: number): Promise<RegisterEntry | undefined> {
  const entry = (await loadLookup())(code);
  return entry && /^(GEOG|PROJ)CS/.test(entry.wkt) ? entry : undefined;
}

/** From the small register: a PROJ string without a datum, and the degrees in one unit of a geographic system. */
export async function briefEntry(code: number): Promise<{ proj: string; degrees?: number } | undefined> {
  const { toProj4 } = await import("geotiff-geokeys-to-proj4" as string);
  const { proj4, isGCS, conversionParameters, errors } = toProj4({ ProjectedCSTypeGeoKey: code });
  // A vertical system has a code, but no ellipsoid.
  if (Object.keys(errors).length > 0 || !proj4.includes("+a=")) return undefined;
  return { proj: proj4, degrees: isGCS ? conversionParameters.x : undefined };
}

type Ranges = readonly (readonly [first: number, last: number])[];

/** The register cannot be listed, only asked. These are the blocks of codes in use, the commonest first. */
const GEOGRAPHIC_CODES: Ranges = [
  [4100, 4999],
  [3800, 4099],
  [5000, 11_000],
  [37_000, 37_300],
  [104_000, 104_999],
];
const PROJECTED_CODES: Ranges = [
  [32_600, 32_766],
  [25_800, 32_599],
  [2000, 11_000],
  [20_000, 25_799],
  [102_000, 103_999],
  [53_000, 54_200],
];

async function search(
  ranges: Ranges,
  matches: (entry: RegisterEntry) => boolean,
): Promise<RegisterEntry | undefined> {
  const lookup = await loadLookup();
  for (const [first, last] of ranges) {
    for (let code = first; code <= last; code++) {
      const entry = lookup(code);
      if (entry && matches(entry)) return entry;
    }
  }
  return undefined;
}

const isNamed = (entry: RegisterEntry, name: string): boolean =>
  foldName(entry.name) === foldName(name) || foldName(entry.description) === foldName(name);

/** A search that finds nothing takes half a second, so these names are not looked for. */
const isPlaceholder = (name: string): boolean => /^(GCS_|D_)?(unknown|unnamed|$)/i.test(name);

export const findProjected = async (name: string): Promise<RegisterEntry | undefined> =>
  isPlaceholder(name)
    ? undefined
    : search(PROJECTED_CODES, (entry) => entry.wkt.startsWith("PROJCS") && isNamed(entry, name));

/** A geographic system of this name, or on this datum. */
export async function findGeographic(name: string, datum = ""): Promise<RegisterEntry | undefined> {
  if (isPlaceholder(name) && isPlaceholder(datum)) return undefined;
  const bare = (text = ""): string => foldName(text.replace(/^D_/, ""));
  return search(
    GEOGRAPHIC_CODES,
    (entry) =>
      entry.wkt.startsWith("GEOGCS") &&
      (isNamed(entry, name) || bare(childOf(parseWkt(entry.wkt), "DATUM")?.values[0]) === bare(datum)),
  );
}
