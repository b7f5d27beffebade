import { InputError } from "@graph-matern/core";
import { quote } from "../errors.js";
import { type Crs, resolveCrs } from "./crs.js";
import { projStringOf } from "./proj-string.js";
import { briefEntry, findGeographic, registerEntry, WGS84 } from "./register.js";
import { childOf, codeOf, geographicWkt, parseWkt, unitWkt, type WktNode } from "./wkt.js";

export interface Transform {
  /** Whether the two systems are one, so that points keep their numbers. */
  readonly isIdentity: boolean;
  /** Takes and gives x, y, x, y, …, with NaN for a point that the other system cannot hold. */
  apply(points: Float64Array): Float64Array;
  readonly warnings: readonly string[];
}

type Proj4 = typeof import("proj4");

/** The small register's strings for other projections lack parameters. */
const TRUSTED_BRIEF = /\+proj=(longlat|tmerc|sterea|stere|aea|laea) |\+proj=lcc .*\+lat_2/;

/** An ellipsoid within this many metres of WGS 84's belongs to a datum that agrees with it to a metre or two. */
const MODERN_AXIS = { length: 6_378_137, tolerance: 1.5 };

const cannotReproject = (crs: Crs, cause?: unknown): InputError =>
  new InputError("unsupported-crs", `Points cannot be carried to or from the system ${quote(crs.text)}.`, {
    remedy: "Bring the files into one system first, as with ogr2ogr -t_srs or gdalwarp -t_srs.",
    cause,
  });

/** proj4 holds EPSG's Helmert shift to WGS 84 for each geographic system that needs one. */
function shiftOf(proj4: Proj4, base: number | undefined): string {
  const datum = `${base !== undefined && base > 32_766 ? "ESRI" : "EPSG"}_${base}`;
  const { datum_params: shift } = proj4.Proj(`+proj=longlat +datum=${datum}`) as { datum_params?: string[] };
  return shift ? ` +towgs84=${shift.join()}` : "";
}

async function wktDefinition(proj4: Proj4, system: WktNode, baseCode?: number): Promise<string | undefined> {
  const own = childOf(system, "EXTENSION");
  if (own?.values[0] === "PROJ4") return own.values[1];
  const proj = projStringOf(system);
  if (!proj) return undefined;
  const base = childOf(system, "GEOGCS") ?? system;
  const datum = childOf(base, "DATUM");
  const stated = childOf(datum, "TOWGS84");
  if (stated) return `${proj} +towgs84=${stated.values.join()}`;
  const code =
    baseCode ?? codeOf(base) ?? (await findGeographic(base.values[0], datum?.values[0]))?.latestWkid;
  return proj + shiftOf(proj4, code);
}

/** For a code that only the small register has: a compound system, or one whose axes point west and south. */
async function briefDefinition(code: number): Promise<string | undefined> {
  const { proj = "", degrees = 1 } = (await briefEntry(code)) ?? {};
  if (!TRUSTED_BRIEF.test(proj) || degrees !== 1 || /\+axis=(?!en|ne|ws)/.test(proj)) return undefined;
  return proj.replace(/ \+axis=(\w+)/, (_, axes) => (axes.startsWith("ws") ? " +axis=wsu" : ""));
}

/** What proj4 is given for a system. */
async function definitionOf(proj4: Proj4, { code, text }: Crs): Promise<string | undefined> {
  if (code === WGS84) return "WGS84";
  if (code === undefined) {
    const system = parseWkt(text);
    // Grids of shifts are not shipped, so NAD27 gets its mean shift.
    if (!system) return text.replace(/\+datum=NAD27\b/i, `+ellps=clrk66${shiftOf(proj4, 4267)}`);
    return system.keyword.endsWith("CS") ? wktDefinition(proj4, system) : text;
  }
  const entry = await registerEntry(code);
  if (!entry) return briefDefinition(code);
  return wktDefinition(proj4, parseWkt(entry.wkt) as WktNode, entry.gcsWkid ?? entry.latestWkid);
}

/** The system as proj4 takes it. */
export async function projDefinition(crs: Crs): Promise<string> {
  const definition = await definitionOf((await import("proj4")).default, crs);
  if (definition === undefined) throw cannotReproject(crs);
  return definition;
}

interface Projection {
  readonly a: number;
  readonly b: number;
  readonly sphere?: boolean;
  readonly to_meter?: number;
  /** In radians. */
  readonly from_greenwich?: number;
  readonly datumCode?: string;
  readonly datum_params?: readonly unknown[];
  readonly axis: string;
  readonly datum: { readonly datum_params?: unknown };
}

function projectionOf(proj4: Proj4, crs: Crs, definition: string): Projection {
  try {
    return proj4.Proj(definition.startsWith("{") ? JSON.parse(definition) : definition) as Projection;
  } catch (cause) {
    throw cannotReproject(crs, cause);
  }
}

/** Well-known text for a system that has only a PROJ string. GDAL takes the projection from the extension. */
export async function wktAround(crs: Crs): Promise<string> {
  const proj = await projDefinition(crs);
  const parsed = projectionOf((await import("proj4")).default, crs, proj);
  const { a, b, to_meter: unit = 1, from_greenwich: meridian = 0, datum_params: shift } = parsed;
  const isWgs84 = parsed.datumCode?.toUpperCase() === "WGS84";
  const base = geographicWkt({
    datum: isWgs84 ? "WGS_1984" : undefined,
    a,
    inverseFlattening: a === b ? 0 : a / (a - b),
    shift: isWgs84 ? undefined : shift,
    meridian: (180 * meridian) / Math.PI,
  });
  if (crs.isGeographic) return base;
  return `PROJCS["unnamed",${base},PROJECTION["custom_proj4"],${unitWkt(unit)},EXTENSION["PROJ4","${proj}"]]`;
}

/** Systems on a sphere, as MODIS's, take WGS 84's longitudes and latitudes as they are. */
const lacksShift = ({ a, sphere, datum }: Projection): boolean =>
  !sphere && !datum.datum_params && Math.abs(a - MODERN_AXIS.length) > MODERN_AXIS.tolerance;

const IDENTITY: Transform = { isIdentity: true, apply: (points) => points, warnings: [] };

/** Carries points between two systems, each given as `resolveCrs` reads it. */
export async function createTransform(from: string, to: string): Promise<Transform> {
  if (from === to) return IDENTITY;
  const systems = [await resolveCrs(from), await resolveCrs(to)];
  if (systems[0].text === systems[1].text) return IDENTITY;
  const definitions = [await projDefinition(systems[0]), await projDefinition(systems[1])];
  if (definitions[0] === definitions[1]) return IDENTITY;
  const proj4 = (await import("proj4")).default;
  const [source, target] = systems.map((crs, k) => projectionOf(proj4, crs, definitions[k]));
  const converter = proj4(source as never, target as never);
  const [signIn, signOut] = [source, target].map(({ axis }) => (axis.startsWith("ws") ? -1 : 1));

  function carry(x: number, y: number): { x: number; y: number } | undefined {
    try {
      return converter.forward({ x: signIn * x, y: signIn * y });
    } catch {
      // proj4 throws for a point outside a projection's domain.
      return undefined;
    }
  }
  const unshifted = systems.filter((_, k) => source.a !== target.a && lacksShift([source, target][k]));
  return {
    isIdentity: false,
    apply(points) {
      const carried = new Float64Array(points.length).fill(Number.NaN);
      for (let at = 0; at < points.length; at += 2) {
        const point = carry(points[at], points[at + 1]);
        if (!point || !Number.isFinite(point.x) || !Number.isFinite(point.y)) continue;
        carried[at] = signOut * point.x;
        carried[at + 1] = signOut * point.y;
      }
      return carried;
    },
    warnings: unshifted.map(
      ({ text }) =>
        `No shift is known between WGS 84 and the datum of ${quote(text)}, so reprojected points may be a few hundred metres off.`,
    ),
  };
}
