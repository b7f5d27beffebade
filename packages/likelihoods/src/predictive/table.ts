import type { Datum, PointwiseLikelihood } from "../likelihood.js";
import { findPeak } from "../math/peak.js";

/** An observation's distribution at one value of the predictor, worked out from the log density alone. */
export interface Table {
  /** The integral of the density, by which the rest is divided. */
  readonly mass: number;
  readonly mean: number;
  readonly variance: number;
  distribution(value: number): number;
}

/** Cells are this fraction of the peak's width, or of their distance from it if that is more. */
const RESOLUTION = 0.05;
const MAX_CELLS = 600;

interface Cell {
  readonly from: number;
  readonly to: number;
  readonly mass: number;
  readonly mean: number;
}

interface TableOfCells extends Table {
  readonly cells: readonly Cell[];
}

function tabulate(
  logDensity: (value: number) => number,
  counts: boolean,
  start: number,
  scale: number,
): TableOfCells {
  // A count k stands for the interval from k − ½ to k + ½.
  const at = counts
    ? (x: number) => (x < -0.5 ? Number.NEGATIVE_INFINITY : logDensity(Math.round(x)))
    : logDensity;
  const first = counts ? findPeak((x) => at(Math.expm1(x)), 0, 1) : undefined;
  const peak = first ? findPeak(at, Math.expm1(first.location), 1) : findPeak(at, start, scale);
  const density = (x: number): number => Math.exp(at(x) - peak.height) || 0;
  const origin = counts ? Math.round(peak.location) + 0.5 : peak.location;

  const side = (direction: number): Cell[] => {
    const cells: Cell[] = [];
    for (let edge = origin; cells.length < MAX_CELLS; ) {
      const wanted = RESOLUTION * Math.hypot(peak.width, edge - origin);
      const size = counts ? 2 * Math.floor(wanted / 2) + 1 : wanted;
      const middle = edge + (direction * size) / 2;
      // The two-point Gauss rule; a cell of one count is exact, since both points round to it.
      const offset = counts && size < 7 ? 0 : size / Math.sqrt(12);
      const [left, right] = [density(middle - offset), density(middle + offset)];
      const mass = (size * (left + right)) / 2;
      if (mass > 0) {
        const mean = middle + (offset * (right - left)) / (left + right);
        cells.push({ from: middle - size / 2, to: middle + size / 2, mass, mean });
      }
      if (mass * (1 + ((middle - origin) / peak.width) ** 2) < 1e-10 * peak.width && cells.length > 0) break;
      if (mass === 0) break;
      edge += direction * size;
    }
    return cells;
  };
  const cells = [...side(-1).reverse(), ...side(1)];
  const before = [0];
  for (const cell of cells) before.push(before[before.length - 1] + cell.mass);
  const total = before[cells.length];
  const mean = cells.reduce((sum, cell) => sum + cell.mass * cell.mean, 0) / total;
  const within = ({ from, to }: Cell): number => ((to - from) ** 2 - (counts ? 1 : 0)) / 12;
  return {
    cells,
    mass: total * Math.exp(peak.height),
    mean,
    variance:
      cells.reduce((sum, cell) => sum + cell.mass * ((cell.mean - mean) ** 2 + within(cell)), 0) / total,
    distribution(value) {
      if (cells.length === 0) return Number.NaN;
      const x = counts ? value + 0.5 : value;
      let [low, high] = [0, cells.length - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (cells[middle].to < x) low = middle + 1;
        else high = middle;
      }
      // Within a cell the density is the straight line that has the cell's mean.
      const { from, to, mass, mean: centre } = cells[low];
      const share = Math.min(1, Math.max(0, (x - from) / (to - from)));
      const tilt = 6 * ((centre - from) / (to - from) - 0.5);
      return (before[low] + mass * share * (1 - tilt * (1 - share))) / total;
    },
  };
}

/** Tabulates the logarithm of the positive values, whose density has no pole, and adds the chance of a zero. */
function tabulateNonnegative(logDensity: (value: number) => number, start: number): Table {
  const logs = tabulate((x) => (Math.exp(x) > 0 ? logDensity(Math.exp(x)) + x : Number.NaN), false, start, 1);
  const atZero = Math.exp(logDensity(0));
  // A density may be infinite or undefined at 0, which is no probability.
  const zero = atZero <= 1 ? atZero : 0;
  const mass = zero + logs.mass;
  const unit = logs.mass / mass / logs.cells.reduce((sum, cell) => sum + cell.mass, 0);
  const moment = (order: number): number =>
    logs.cells.reduce((sum, cell) => {
      const within = (order * (cell.to - cell.from)) ** 2 / 24;
      return sum + unit * cell.mass * Math.exp(order * cell.mean + within);
    }, 0);
  const mean = moment(1);
  return {
    mass,
    mean,
    variance: moment(2) - mean * mean,
    distribution: (value) => (zero + (value > 0 ? logs.mass * logs.distribution(Math.log(value)) : 0)) / mass,
  };
}

/** Makes tables on demand and keeps them for as long as only the predictor changes. */
export function tableSource(
  likelihood: PointwiseLikelihood,
  spread: number,
): (datum: Datum, predictor: number, parameters: Float64Array) => Table {
  const tables = new Map<number, Table>();
  const probe = { value: 0, exposure: Number.NaN, trials: Number.NaN, noise: Number.NaN };
  let kept = new Float64Array(0);
  return (datum, predictor, parameters) => {
    const same =
      datum.exposure === probe.exposure &&
      datum.trials === probe.trials &&
      Object.is(datum.noise, probe.noise) &&
      parameters.every((value, i) => value === kept[i]);
    if (!same || tables.size > 4000) {
      tables.clear();
      Object.assign(probe, datum);
      kept = parameters.slice();
    }
    let table = tables.get(predictor);
    if (!table) {
      const logDensity = (value: number): number => {
        probe.value = value;
        return likelihood.logDensity(probe, predictor, kept);
      };
      table =
        likelihood.response === "nonnegative"
          ? tabulateNonnegative(logDensity, Math.log(spread))
          : tabulate(logDensity, likelihood.response === "count", predictor, spread);
      tables.set(predictor, table);
    }
    return table;
  };
}
