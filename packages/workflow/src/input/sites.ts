import { InputError } from "@graph-matern/core";
import { type ReadOptions, sharedBorders, type Table } from "@graph-matern/io";
import type { Sites } from "@graph-matern/models";
import { type Flags, isFeatureFile } from "../flags/names.js";
import type { Run } from "../run.js";

export type PointSites = Extract<Sites, { dimension: number }>;

export interface ReadSites<Kind = Sites> {
  readonly sites: Kind;
  /** The columns that held the points, as the table spells them. */
  readonly names?: readonly string[];
  readonly warnings?: readonly string[];
}

export function readOptions({ encoding, separator, decimal, sheet }: Flags): ReadOptions {
  if (decimal === undefined || decimal === "." || decimal === ",")
    return { encoding, separator, decimal, sheet };
  throw new InputError("invalid-flag", `\`decimal\` must be . or , and not "${decimal}".`);
}

function requireOneSource(flags: Flags): void {
  const [first, second] = (["coords", "lonlat", "features", "edges", "distances"] as const).filter(
    (key) => flags[key],
  );
  if (second) {
    throw new InputError(
      "conflicting-settings",
      `\`${first}\` and \`${second}\` both say where the rows lie.`,
      {
        remedy: "Give one of them.",
      },
    );
  }
  if (flags.weightColumn && !flags.edges && !flags.distances) {
    throw new InputError(
      "setting-without-effect",
      "`weightColumn` has no effect without `edges` or `distances`.",
      {
        remedy: "Leave it out.",
      },
    );
  }
}

/** Two columns whose names suggest coordinates, and the flag that would take them. */
export function guessCoordinates(
  table: Table,
  target?: string,
): { flag: string; names: string[] } | undefined {
  const find = (pattern: RegExp): string | undefined =>
    table.columnNames.find((name) => pattern.test(name) && name.toLowerCase() !== target?.toLowerCase());
  const pairs = {
    lonlat: [find(/^(lon|long|lng|longitude)$/i), find(/^(lat|latitude)$/i)],
    coords: [find(/^(x|east|easting)$/i), find(/^(y|north|northing)$/i)],
  };
  const guess = Object.entries(pairs).find(([, names]) => names.every(Boolean));
  return guess && { flag: guess[0], names: guess[1] as string[] };
}

function noSites(table: Table, target?: string): InputError {
  const guess = guessCoordinates(table, target);
  return new InputError("no-sites", `Nothing says where the rows of ${table.file} lie.`, {
    remedy: `Give \`coords\`, \`lonlat\`, \`features\`, \`edges\` or \`distances\`${guess ? `; perhaps --${guess.flag} ${guess.names}` : ""}.`,
  });
}

/** From the flags, or else from a GeoJSON file's geometry. Undefined if there is neither. */
export async function readPoints(
  table: Table,
  { flags, readers }: Run,
): Promise<ReadSites<PointSites> | undefined> {
  requireOneSource(flags);
  const { coords, lonlat, features } = flags;
  if (features && isFeatureFile(features))
    return { sites: { kind: "features", ...(await readers.features(features[0], table)) } };
  if (features) {
    const taken = [flags.target, flags.id].flatMap((name) =>
      name && table.has(name) ? table.resolve(name) : [],
    );
    const names = table.match(features, taken);
    return { sites: { kind: "features", ...table.matrix(names) }, names };
  }
  const names = (coords ?? lonlat)?.map((name) => table.resolve(name));
  if (!names) {
    const { geometry } = table;
    return geometry && { sites: { kind: geometry.isLonLat ? "lonlat" : "coordinates", ...geometry.points } };
  }
  if (new Set(names).size < names.length || (lonlat && names.length !== 2)) {
    const wanted = lonlat
      ? "`lonlat` needs two different columns, the longitude first"
      : "`coords` needs different columns";
    throw new InputError("invalid-flag", `${wanted}, not ${names.join(",")}.`);
  }
  return {
    sites: lonlat
      ? { kind: "lonlat", ...table.lonLat(names[0], names[1]) }
      : { kind: "coordinates", ...table.matrix(names) },
    names,
  };
}

export async function readSites(table: Table, run: Run, ids: readonly string[]): Promise<ReadSites> {
  const { flags, readers } = run;
  requireOneSource(flags);
  const { id, weightColumn, edges, distances } = flags;
  const options = { ...readOptions(flags), sheet: undefined, id, weightColumn };
  if (distances) {
    const { warnings, ...pairs } = await readers.distances(distances, table, options);
    return { sites: { kind: "distances", ...pairs, ids }, warnings };
  }
  const needsPoints = (["coords", "lonlat", "features", "graph", "k", "radius", "kernel"] as const).some(
    (key) => flags[key],
  );
  if (edges || (table.geometry?.kind === "polygons" && !needsPoints)) {
    const { warnings, ...pairs } = await (edges
      ? readers.edges(edges, table, options)
      : sharedBorders(table));
    return { sites: { kind: "edges", ...pairs, ids }, warnings };
  }
  const points = await readPoints(table, run);
  if (points) return points;
  throw noSites(table, flags.target);
}
