import { InputError } from "@graph-matern/core";
import { resolveCrs } from "@graph-matern/geo";
import { type Matrix, type ReadOptions, sharedBorders, type Table } from "@graph-matern/io/portable";
import type { Sites } from "@graph-matern/models";
import { type Flags, isFeatureFile } from "../flags/names.js";
import type { PointSites } from "../geo/system.js";
import type { Run } from "../run.js";
import { guessCoordinates } from "./guess.js";
import { resolveNames } from "./names.js";

export interface ReadSites<Kind = Sites> {
  readonly sites: Kind;
  /** The columns that held the points, as the table spells them. */
  readonly names?: readonly string[];
  readonly warnings?: readonly string[];
}

export function readOptions({ encoding, separator, decimal, dateOrder, sheet }: Flags): ReadOptions {
  if (decimal !== undefined && decimal !== "." && decimal !== ",")
    throw new InputError("invalid-flag", `\`decimal\` must be . or , and not "${decimal}".`);
  if (dateOrder !== undefined && dateOrder !== "dmy" && dateOrder !== "mdy" && dateOrder !== "ymd")
    throw new InputError("invalid-flag", `\`dateOrder\` must be dmy, mdy or ymd, and not "${dateOrder}".`);
  return { encoding, separator, decimal, dateOrder, sheet };
}

function requireOneSource(flags: Flags): void {
  const [first, second] = (["coords", "lonlat", "features", "edges", "distances"] as const).filter(
    (key) => flags[key] && !(key === "features" && flags.edges),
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

function noSites(table: Table, target?: string): InputError {
  const guess = guessCoordinates(table, target);
  return new InputError("no-sites", `Nothing says where the rows of ${table.file} lie.`, {
    remedy: `Give \`coords\`, \`lonlat\`, \`features\`, \`edges\` or \`distances\`${guess ? `; perhaps --${guess.flag} ${guess.names}` : ""}.`,
  });
}

async function readFeatures(
  table: Table,
  features: readonly string[],
  { flags, readers }: Run,
): Promise<{ matrix: Matrix; names?: string[] }> {
  if (isFeatureFile(features)) return { matrix: await readers.features(features[0], table) };
  const taken = [flags.target, flags.id, flags.time, flags.censored, flags.group].flatMap((name) =>
    name && table.has(name) ? table.resolve(name) : [],
  );
  const names = table.match(features, taken);
  return { matrix: table.matrix(names), names };
}

/** From the flags, or else from the file's own shapes. Undefined if there is neither. */
export async function readPoints(table: Table, run: Run): Promise<ReadSites<PointSites> | undefined> {
  requireOneSource(run.flags);
  const { coords, lonlat, features, crs } = run.flags;
  if (features) {
    const { matrix, names } = await readFeatures(table, features, run);
    return { sites: { kind: "features", ...matrix }, names };
  }
  const names = resolveNames(table, coords ?? lonlat);
  if (!names) {
    const { geometry } = table;
    if (!geometry) return undefined;
    // A file that states no system is taken as degrees if its numbers fit them, unless the flag knows better.
    const isLonLat = crs && !geometry.crs ? (await resolveCrs(crs)).isGeographic : geometry.isLonLat;
    return { sites: { kind: isLonLat ? "lonlat" : "coordinates", ...geometry.points } };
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
  const options = { ...readOptions(flags), sheet: undefined, id, weightColumn, repeatedIds: true };
  if (distances) {
    const { warnings, ...pairs } = await readers.distances(distances, table, options);
    return { sites: { kind: "distances", ids, ...pairs }, warnings };
  }
  const needsPoints = (
    ["coords", "lonlat", "features", "graph", "k", "radius", "kernel", "boundary"] as const
  ).some((key) => flags[key]);
  if (edges || (table.geometry?.kind === "polygons" && !needsPoints)) {
    const { warnings, ...pairs } = await (edges
      ? readers.edges(edges, table, options)
      : sharedBorders(table, options));
    const described = flags.features && (await readFeatures(table, flags.features, run));
    return {
      sites: { kind: "edges", ids, ...pairs, features: described?.matrix },
      names: described?.names,
      warnings,
    };
  }
  const points = await readPoints(table, run);
  if (points) return points;
  throw table.geometryError ?? noSites(table, flags.target);
}
