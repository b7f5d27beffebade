import { createRandom, type Random } from "@graph-matern/core";

/** Station by station within each day. */
export interface Network {
  readonly stations: number;
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly day: Float64Array;
  readonly truth: Float64Array;
  /** `truth`, with NaN in the missing weeks. */
  readonly seen: Float64Array;
}

const WAVES = 200;
const LENGTH_SCALE = 0.15;
const PERSISTENCE = 0.7;
const STATION_SD = 0.5;
const SEASON = 1;
export const NOISE = 0.3;
const MISSING_SHARE = 0.2;
const WEEK = 7;
const NEIGHBORS = 5;

export const NETWORK_NOTE =
  `Stations are uniform in the unit square. A value is the sum of a yearly sine wave of amplitude ${SEASON}, a station effect of sd ${STATION_SD}, ` +
  `a Matérn field (ν = 1, length scale ${LENGTH_SCALE}, sd 1, made of ${WAVES} plane waves) with persistence ${PERSISTENCE} a day, and noise of sd ${NOISE}. ` +
  `Each week of each station is missing with chance ${MISSING_SHARE}.`;

/** For each station, the cosines and sines of waves whose frequencies follow the Matérn spectrum of ν = 1. */
function waveBasis(x: Float64Array, y: Float64Array, random: Random): Float64Array[] {
  const frequencies = Array.from({ length: WAVES }, () => {
    const radius = Math.sqrt(1 / random.uniform() - 1) / LENGTH_SCALE;
    const angle = 2 * Math.PI * random.uniform();
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  });
  return Array.from(x, (_, station) => {
    const phases = frequencies.map(([u, v]) => u * x[station] + v * y[station]);
    return Float64Array.from(
      [...phases.map(Math.cos), ...phases.map(Math.sin)],
      (wave) => wave / Math.sqrt(WAVES),
    );
  });
}

/** The same seed gives the same stations and the same first days, however many days there are. */
export function madeUpNetwork(stations: number, days: number, seed: number): Network {
  const random = createRandom(seed);
  const perStation = (draw: () => number): Float64Array => Float64Array.from({ length: stations }, draw);
  const x = perStation(random.uniform);
  const y = perStation(random.uniform);
  const effects = perStation(() => STATION_SD * random.normal());
  const basis = waveBasis(x, y, random);
  const perRow = (value: (row: number) => number): Float64Array =>
    Float64Array.from({ length: stations * days }, (_, row) => value(row));
  const truth = new Float64Array(stations * days);
  const seen = new Float64Array(stations * days);
  let amplitudes = Float64Array.from({ length: 2 * WAVES }, random.normal);
  let chances: Float64Array = new Float64Array(stations);
  for (let day = 0; day < days; day++) {
    if (day % WEEK === 0) chances = perStation(random.uniform);
    amplitudes = amplitudes.map(
      (last) => PERSISTENCE * last + Math.sqrt(1 - PERSISTENCE ** 2) * random.normal(),
    );
    const season = SEASON * Math.sin((2 * Math.PI * day) / 365);
    for (let station = 0; station < stations; station++) {
      const row = day * stations + station;
      const field = basis[station].reduce((sum, wave, k) => sum + wave * amplitudes[k], 0);
      truth[row] = season + effects[station] + field + NOISE * random.normal();
      seen[row] = chances[station] < MISSING_SHARE ? Number.NaN : truth[row];
    }
  }
  return {
    stations,
    x: perRow((row) => x[row % stations]),
    y: perRow((row) => y[row % stations]),
    day: perRow((row) => Math.floor(row / stations)),
    truth,
    seen,
  };
}

/** How gaps are filled by hand: the station's own mean, plus the mean anomaly of the nearest that reported that day. */
export function neighborFill({ stations, x, y, seen }: Network, rows: readonly number[]): number[] {
  const all = Array.from({ length: stations }, (_, station) => station);
  const means = all.map((station) => {
    const own = seen.filter((value, row) => row % stations === station && !Number.isNaN(value));
    return own.reduce((sum, value) => sum + value / own.length, 0);
  });
  const nearest = all.map((from) => {
    const distances = all.map((to) => Math.hypot(x[to] - x[from], y[to] - y[from]));
    return all.toSorted((a, b) => distances[a] - distances[b]);
  });
  return rows.map((row) => {
    const station = row % stations;
    const today = seen.subarray(row - station);
    const reporting = nearest[station].filter((other) => !Number.isNaN(today[other])).slice(0, NEIGHBORS);
    return reporting.reduce(
      (sum, other) => sum + (today[other] - means[other]) / reporting.length,
      means[station],
    );
  });
}
