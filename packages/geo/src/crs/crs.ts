import { InputError } from "@graph-matern/core";
import { quote } from "../errors.js";
import { degreesPerUnit, projStringOf } from "./proj-string.js";
import { briefEntry, findGeographic, findProjected, registerEntry, WGS84 } from "./register.js";
import { childOf, codeOf, findNode, numberOf, parseWkt, type WktNode } from "./wkt.js";

/** A coordinate system. Its points are always east then north, or longitude then latitude. */
export interface Crs {
  /** `EPSG:28992` where the system has a code, or else its definition. `resolveCrs` reads it back. */
  readonly text: string;
  readonly code?: number;
  /** Longitude and latitude in degrees. */
  readonly isGeographic: boolean;
  /** Longitude and latitude in any unit, such as grads. */
  readonly isAngular: boolean;
}

type Kind = Pick<Crs, "isGeographic" | "isAngular">;

/** `degrees` are those in one unit of a system of angles. */
const kindOf = (degrees: number | undefined): Kind => ({
  isGeographic: degrees !== undefined && Math.abs(degrees - 1) < 1e-9,
  isAngular: degrees !== undefined,
});

/** EPSG's codes end here, and Esri's own lie above. */
export const LAST_EPSG_CODE = 32_766;

const ALIASES: Readonly<Record<string, number>> = {
  CRS84: WGS84,
  CRS84H: WGS84,
  WGS84: WGS84,
  CRS83: 4269,
  CRS27: 4267,
  "900913": 3857,
};

const HORIZONTAL = ["PROJCS", "PROJCRS", "PROJECTEDCRS", "GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS"];

const unknownCrs = (text: string, problem: string): InputError =>
  new InputError("unknown-crs", `The coordinate system ${quote(text)} ${problem}.`, {
    remedy: "Give its EPSG code, such as EPSG:28992, or its well-known text or PROJ string.",
  });

const withCode = (code: number, kind: Kind): Crs => ({
  text: `${code > LAST_EPSG_CODE ? "ESRI" : "EPSG"}:${code}`,
  code,
  ...kind,
});

function kindOfWkt(system: WktNode): Kind {
  if (system.keyword === "GEOGCS") return kindOf(degreesPerUnit(system));
  const unit = childOf(system, "ANGLEUNIT") ?? childOf(childOf(system, "AXIS"), "ANGLEUNIT");
  const isEllipsoidal = /^ellipsoidal$/i.test(childOf(system, "CS")?.values[0] ?? "");
  return kindOf(isEllipsoidal ? numberOf(unit, Math.PI / 180) / (Math.PI / 180) : undefined);
}

async function fromCode(code: number): Promise<Crs | undefined> {
  if (code === WGS84) return withCode(code, kindOf(1));
  const brief = await briefEntry(code);
  if (brief) return withCode(code, kindOf(brief.degrees));
  const entry = await registerEntry(code);
  return entry && withCode(entry.latestWkid, kindOfWkt(parseWkt(entry.wkt) as WktNode));
}

/** A .prj file states no code. It gets that of the register's system of the same name, if the numbers agree. */
async function identify(system: WktNode): Promise<number | undefined> {
  const proj = projStringOf(system);
  if (!proj) return undefined;
  const [name = ""] = system.values;
  const datum = childOf(system, "DATUM")?.values[0] ?? "";
  if (proj === "+a=6378137 +proj=longlat +rf=298.257223563" && /^(D_)?WGS_?(19)?84$/i.test(datum))
    return WGS84;
  const entry = await (system.keyword === "GEOGCS" ? findGeographic(name, datum) : findProjected(name));
  return entry && projStringOf(parseWkt(entry.wkt) as WktNode) === proj ? entry.latestWkid : undefined;
}

async function fromWkt(root: WktNode): Promise<Crs> {
  const system = findNode(root, HORIZONTAL);
  if (!system) throw unknownCrs(root.text, "is neither geographic nor projected");
  const code = codeOf(system) ?? (system.keyword.endsWith("CS") ? await identify(system) : undefined);
  return (code ? await fromCode(code) : undefined) ?? { text: system.text, ...kindOfWkt(system) };
}

interface ProjJson {
  readonly type?: string;
  readonly id?: { readonly authority?: string; readonly code?: string | number };
  readonly components?: readonly ProjJson[];
  readonly source_crs?: ProjJson;
  readonly coordinate_system?: { readonly axis?: readonly { readonly unit?: unknown }[] };
}

async function fromProjJson(text: string): Promise<Crs> {
  let root: ProjJson;
  try {
    root = JSON.parse(text);
  } catch {
    throw unknownCrs(text, "is not valid JSON");
  }
  const system = root.components?.[0] ?? root.source_crs ?? root;
  const code = system.id && codeIn(`${system.id.authority}:${system.id.code}`);
  const known = code ? await fromCode(code) : undefined;
  if (known) return known;
  if (system.type !== "GeographicCRS" && system.type !== "ProjectedCRS")
    throw unknownCrs(text, "is neither geographic nor projected");
  const unit = system.coordinate_system?.axis?.[0]?.unit ?? "degree";
  const isAngular = system.type === "GeographicCRS";
  return { text: JSON.stringify(system), isAngular, isGeographic: isAngular && unit === "degree" };
}

/** The code in `28992`, `EPSG:28992+5709`, `+init=epsg:28992`, a URN or an address of the OGC. */
function codeIn(text: string): number | undefined {
  const named = /^(?:.*[:/])?(?:(CRS):?(\d\dh?)|(WGS) ?(84))$/i.exec(text);
  if (named) return ALIASES[named.slice(1).join("").toUpperCase()];
  const digits = /^(?:(?:\S*[:/=])?(?:EPSG|ESRI)(?:[:/][\d.]*[:/]|[:/ ]? ?))?(\d+)(?:\+\d+)?$/i.exec(
    text,
  )?.[1];
  return digits === undefined ? undefined : (ALIASES[digits] ?? Number(digits));
}

/**
 * Reads an EPSG or Esri code in any usual spelling, well-known text (as in a .prj file), PROJJSON or a PROJ
 * string. Of a compound system it takes the horizontal part.
 */
export async function resolveCrs(given: string): Promise<Crs> {
  const text = given.replace(/^\ufeff/, "").trim();
  if (text.startsWith("{")) return fromProjJson(text);
  const wkt = parseWkt(text);
  if (wkt) return fromWkt(wkt);
  if (/^\+.*\bproj=|^\+proj=/.test(text))
    return { text, ...kindOf(/proj=(longlat|latlong)\b/.test(text) ? 1 : undefined) };
  const code = codeIn(text);
  const crs = code === undefined ? undefined : await fromCode(code);
  if (crs) return crs;
  throw unknownCrs(
    text,
    code === undefined ? "cannot be read" : "is not in the register of EPSG and Esri codes",
  );
}
