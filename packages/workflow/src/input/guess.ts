import { InputError } from "@graph-matern/core";
import type { Column, Table } from "@graph-matern/io/portable";
import type { Flags } from "../flags/names.js";

/** Undefined where the table cannot be read so. A guess leaves no warning behind. */
export function attempt<T>(table: Table, read: () => T): T | undefined {
  const warningCount = table.warnings.length;
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  } finally {
    table.warnings.length = warningCount;
  }
}

/** A name with one of these words in it, such as `Longitude (deg)`, `utm_x` or `decimalLatitude`; an exact match first. */
function named(names: readonly string[], words: readonly string[]): string[] {
  const partsOf = (name: string): string[] =>
    name
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .split(/[^\p{L}]+/u)
      .filter(Boolean);
  const matching = words.flatMap((word) => names.filter((name) => partsOf(name).includes(word)));
  return [...new Set(matching)].sort(
    (a, b) => Math.sign(partsOf(a).length - 1) - Math.sign(partsOf(b).length - 1),
  );
}

const AXES = {
  lonlat: [
    ["longitude", "lon", "long", "lng"],
    ["latitude", "lat"],
  ],
  coords: [
    ["x", "easting", "east", "xcoord"],
    ["y", "northing", "north", "ycoord"],
  ],
} as const;

/** Two columns whose names suggest coordinates, and the flag that would take them. */
export function guessCoordinates(
  table: Table,
  target?: string,
): { flag: keyof typeof AXES; names: string[] } | undefined {
  const others = table.columnNames.filter((name) => name.toLowerCase() !== target?.toLowerCase());
  return (["lonlat", "coords"] as const)
    .map((flag) => ({ flag, names: AXES[flag].map((words) => named(others, words)[0]) }))
    .find(({ names }) => names.every(Boolean) && names[0] !== names[1]);
}

const TIME_WORDS = ["datetime", "timestamp", "date", "time", "year", "month", "week", "day"];
const ID_WORDS = [
  "id",
  "fid",
  "objectid",
  "station",
  "site",
  "name",
  "code",
  "fips",
  "sample",
  "row",
  "index",
];
const TARGET_WORDS = ["target", "value", "measurement", "result"];
/** More often a covariate than the subject. */
const SETTING_WORDS = ["elevation", "elev", "altitude", "alt", "depth", "distance", "dist"];
/** A column with this share of gaps was probably left so in order to be filled. */
const TELLING_GAPS = 0.05;

const varies = (values: Float64Array): boolean => new Set(values.filter(Number.isFinite)).size > 1;

function guessTime(table: Table, names: readonly string[]): string | undefined {
  const timesOf = (name: string) => attempt(table, () => table.times(name, { required: true }));
  return named(names, TIME_WORDS).find((name) => {
    const times = timesOf(name);
    // A column that the reader refuses is still the time: the fit will then say what is wrong with it.
    return times ? varies(times.values) : named([name], ["date"]).length > 0;
  });
}

const targetColumn = (table: Table, name: string): Column | undefined =>
  attempt(table, () => table.column(name, { limits: true }));

/** Wide tables of features are not searched to their end. */
const MOST_CANDIDATES = 100;

function guessTarget(table: Table, names: readonly string[]): string | undefined {
  const has = (words: readonly string[], name: string): number => named([name], words).length;
  const columns = names.slice(0, MOST_CANDIDATES).flatMap((name) => targetColumn(table, name) ?? []);
  const meritOf = ({ name, values, labels }: Column): number[] => [
    1 - has([...ID_WORDS, ...TIME_WORDS], name),
    has(TARGET_WORDS, name) || named([table.file], [name.toLowerCase()]).length,
    Number(!labels),
    1 - has(SETTING_WORDS, name),
    Number(values.filter(Number.isNaN).length >= TELLING_GAPS * values.length),
  ];
  // Each merit outweighs all that follow it. Among equals the first column wins.
  const ranked = columns
    .filter(({ values }) => varies(values))
    .map((column) => ({ name: column.name, merit: meritOf(column).reduce((sum, bit) => 2 * sum + bit) }))
    .sort((a, b) => b.merit - a.merit);
  return ranked[0]?.name;
}

/** About the upper quartile, to two digits, so that the map of its exceedance has both ends of the scale. */
function guessThreshold(column: Column | undefined): number[] | undefined {
  if (!column || column.labels) return undefined;
  const sorted = column.values.filter(Number.isFinite).sort();
  const spread = sorted[sorted.length - 1] - sorted[0];
  if (!(spread > 0)) return undefined;
  const quartile = sorted[Math.floor(0.75 * (sorted.length - 1))];
  const digits = 2 + Math.max(0, Math.floor(Math.log10(Math.abs(quartile) / spread)) + 1);
  return [Number(quartile.toPrecision(Math.min(digits, 15)))];
}

/** The coordinates, the time, the target and a threshold for it, by the columns' names and contents. */
export function guessFlags(table: Table, givenTarget?: string): Flags {
  const place = table.geometry ? undefined : guessCoordinates(table);
  const axes = Object.values(AXES).flat(2);
  const rest = table.columnNames.filter(
    (name) => !place?.names.includes(name) && !axes.includes(name.toLowerCase() as never),
  );
  const time = guessTime(table, rest);
  const target =
    givenTarget ??
    guessTarget(
      table,
      rest.filter((name) => name !== time),
    );
  const exceed = target === undefined ? undefined : guessThreshold(targetColumn(table, target));
  return { ...(place && { [place.flag]: place.names }), time, target, exceed };
}
