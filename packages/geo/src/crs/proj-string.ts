import { childOf, foldName, numberOf, type WktNode } from "./wkt.js";

// proj4 reads well-known text too, but it takes the standard parallel of Esri's Mercator and polar stereographic
// for an origin, which puts points thousands of kilometres off. So the first version is turned into a PROJ string here.

type Parameters = Record<string, number | string | true | undefined>;

const RADIANS_PER_DEGREE = Math.PI / 180;

/** PROJ's name for each parameter, and whether it is an angle, a length in the system's unit, or neither. */
const PARAMETERS: Readonly<Record<string, readonly [name: string, kind?: "angle" | "length"]>> = {
  falseeasting: ["x_0", "length"],
  falsenorthing: ["y_0", "length"],
  centralmeridian: ["lon_0", "angle"],
  longitudeofcenter: ["lon_0", "angle"],
  longitudeoforigin: ["lon_0", "angle"],
  latitudeoforigin: ["lat_0", "angle"],
  latitudeofcenter: ["lat_0", "angle"],
  standardparallel1: ["lat_1", "angle"],
  standardparallel2: ["lat_2", "angle"],
  azimuth: ["alpha", "angle"],
  xyplanerotation: ["gamma", "angle"],
  rectifiedgridangle: ["gamma", "angle"],
  scalefactor: ["k_0"],
  height: ["h_0"],
};

/** The projections whose parameters keep their meaning, by their folded names in Esri's and the OGC's dialects. */
const PLAIN_METHODS: Readonly<Record<string, readonly string[]>> = {
  tmerc: ["transversemercator", "gausskruger", "transversemercatorcomplex"],
  lcc: ["lambertconformalconic", "lambertconformalconic1sp", "lambertconformalconic2sp"],
  aea: ["albers", "albersconicequalarea"],
  laea: ["lambertazimuthalequalarea"],
  sterea: ["doublestereographic", "obliquestereographic"],
  stere: ["stereographic", "polarstereographicvarianta"],
  cass: ["cassini", "cassinisoldner"],
  poly: ["polyconic"],
  aeqd: ["azimuthalequidistant"],
  eqdc: ["equidistantconic"],
  nzmg: ["newzealandmapgrid"],
  sinu: ["sinusoidal"],
  moll: ["mollweide"],
  robin: ["robinson"],
  eqearth: ["equalearth"],
  col_urban: ["igacplanocartesiano"],
};

const trueToScale =
  (proj: string) =>
  ({ lat_1, ...rest }: Parameters): Parameters => ({ ...rest, proj, lat_ts: lat_1 });

function polar({ lat_0, lat_1 = lat_0, k_0, ...rest }: Parameters): Parameters {
  const pole = Number(lat_1) < 0 ? -90 : 90;
  return { ...rest, proj: "stere", lat_0: pole, ...(lat_1 === pole ? { k_0 } : { lat_ts: lat_1 }) };
}

const oblique = ({ lon_0, alpha, gamma = alpha, ...rest }: Parameters): Parameters => ({
  ...rest,
  proj: "omerc",
  lonc: lon_0,
  alpha,
  gamma,
});

const obliqueFromEquator = (parameters: Parameters): Parameters => ({
  ...oblique(parameters),
  no_uoff: true,
});

const OTHER_METHODS: Readonly<Record<string, (parameters: Parameters) => Parameters | undefined>> = {
  mercator: trueToScale("merc"),
  mercator1sp: trueToScale("merc"),
  mercator2sp: trueToScale("merc"),
  mercatorauxiliarysphere: ({ rf: _, ...rest }) => ({ ...trueToScale("merc")(rest), b: rest.a }),
  cylindricalequalarea: trueToScale("cea"),
  behrmann: (parameters) => ({ ...parameters, proj: "cea", lat_ts: 30 }),
  equidistantcylindrical: trueToScale("eqc"),
  equirectangular: trueToScale("eqc"),
  platecarree: trueToScale("eqc"),
  polarstereographic: polar,
  polarstereographicvariantb: polar,
  stereographicnorthpole: polar,
  stereographicsouthpole: polar,
  // With an azimuth of 90°, as in Switzerland and Hungary, the general formulas break down.
  hotineobliquemercatorazimuthcenter: (parameters) =>
    parameters.alpha === 90 ? { ...parameters, proj: "somerc" } : oblique(parameters),
  rectifiedskeworthomorphiccenter: oblique,
  hotineobliquemercator: obliqueFromEquator,
  hotineobliquemercatorazimuthnaturalorigin: obliqueFromEquator,
  rectifiedskeworthomorphicnaturalorigin: obliqueFromEquator,
  transversemercatorsouthorientated: (parameters) => ({ ...parameters, proj: "tmerc", axis: "wsu" }),
  // Without Esri's quarter turn, its axes point south and west.
  krovak: ({ gamma, ...rest }) => (gamma === 0 ? undefined : { ...rest, proj: "krovak" }),
};

function projectionOf(method: string, parameters: Parameters): Parameters | undefined {
  const proj = Object.keys(PLAIN_METHODS).find((name) => PLAIN_METHODS[name].includes(method));
  if (proj) return { ...parameters, proj };
  return Object.hasOwn(OTHER_METHODS, method) ? OTHER_METHODS[method](parameters) : undefined;
}

function ellipsoidOf(base: WktNode | undefined): Parameters {
  const [, a, rf] = childOf(childOf(base, "DATUM"), "SPHEROID")?.values.map(Number) ?? [];
  const pm = numberOf(childOf(base, "PRIMEM"), 0) || undefined;
  return { a, ...(rf ? { rf } : { b: a }), pm };
}

/** Twelve digits hide the ways in which programs round one system, and keep a hundredth of a millimetre. */
const rounded = (value: number): number => Number(value.toPrecision(12));

const format = (parameters: Parameters): string =>
  Object.entries(parameters)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) =>
      value === true ? `+${name}` : `+${name}=${typeof value === "number" ? rounded(value) : value}`,
    )
    .sort()
    .join(" ");

/** The degrees in one angular unit of a GEOGCS. */
export const degreesPerUnit = (base: WktNode | undefined): number =>
  rounded(numberOf(childOf(base, "UNIT"), RADIANS_PER_DEGREE) / RADIANS_PER_DEGREE);

/**
 * A GEOGCS or PROJCS as a PROJ string without a datum shift. Equal systems give equal strings. Undefined for a
 * projection or a unit that proj4 cannot compute.
 */
export function projStringOf(system: WktNode): string | undefined {
  if (system.keyword === "GEOGCS")
    return degreesPerUnit(system) === 1 ? format({ proj: "longlat", ...ellipsoidOf(system) }) : undefined;
  const base = childOf(system, "GEOGCS");
  const factors = { angle: degreesPerUnit(base), length: numberOf(childOf(system, "UNIT"), 1) };
  const parameters: Parameters = { ...ellipsoidOf(base), to_meter: factors.length };
  for (const node of system.children.filter(({ keyword }) => keyword === "PARAMETER")) {
    const name = foldName(node.values[0]);
    if (!Object.hasOwn(PARAMETERS, name)) continue;
    const [projName, kind] = PARAMETERS[name];
    parameters[projName] = rounded(numberOf(node, 0) * (kind ? factors[kind] : 1));
  }
  const { lat_1, lat_2 } = parameters;
  // A cone's two parallels come in either order.
  if (Number(lat_1) > Number(lat_2)) Object.assign(parameters, { lat_1: lat_2, lat_2: lat_1 });
  const projection = projectionOf(foldName(childOf(system, "PROJECTION")?.values[0]), parameters);
  return projection && format(projection);
}
