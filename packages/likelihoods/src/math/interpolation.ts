export type Surface = (x: number, y: number) => number;

/** The sides of the largest cells, which suit a log mean and its sd. */
const WIDTH = 1;
const HEIGHT = 0.5;
/** A cell that has been halved this often and still misses has its points computed one by one. */
const MOST_HALVINGS = 3;
/** Where a cell is checked, as shares of its sides: near the greatest errors of a parabola through 0, ½ and 1. */
const PROBES = [0.25, 0.75];

interface Cell {
  /** 3 × 3, with x the faster index. */
  readonly nodes: number[];
  readonly isAccurate: boolean;
  /** The quarters that have been needed. */
  readonly quarters: Cell[];
}

const parabola = (a: number, b: number, c: number, t: number): number =>
  a + t * (4 * b - 3 * a - c + 2 * t * (a - 2 * b + c));

function within(nodes: readonly number[], u: number, v: number): number {
  // A flat cell may be infinite.
  if (nodes.every((node) => node === nodes[0])) return nodes[0];
  const along = (at: number): number => parabola(nodes[at], nodes[at + 1], nodes[at + 2], u);
  return parabola(along(0), along(3), along(6), v);
}

/**
 * A costly `f`, by biquadratic interpolation in cells that are made on demand and halved until they hold to
 * `tolerance`. The cells lie on a fixed lattice, so a result does not depend on what else was asked for.
 */
export function interpolated(f: Surface, tolerance: number): Surface {
  const known = new Map<string, number>();
  const remembered: Surface = (x, y) => {
    const key = `${x} ${y}`;
    if (!known.has(key)) known.set(key, f(x * WIDTH, y * HEIGHT));
    return known.get(key) as number;
  };
  const cellAt = (left: number, bottom: number, side: number): Cell => {
    const at: Surface = (u, v) => remembered(left + u * side, bottom + v * side);
    const nodes = [0, 0.5, 1].flatMap((v) => [0, 0.5, 1].map((u) => at(u, v)));
    const holds = (u: number): boolean =>
      within(nodes, u, u) === at(u, u) || Math.abs(within(nodes, u, u) - at(u, u)) < tolerance / 2;
    const holdsAcross = (): boolean =>
      Math.abs(within(nodes, 0.25, 0.75) - at(0.25, 0.75) || 0) < tolerance / 2;
    return { nodes, isAccurate: PROBES.every(holds) && holdsAcross(), quarters: [] };
  };
  const columns = new Map<number, Cell[]>();
  return (x, y) => {
    if (!Number.isFinite(x + y)) return f(x, y);
    const [across, up] = [x / WIDTH, y / HEIGHT];
    let cells = columns.get(Math.floor(across));
    if (!cells) {
      cells = [];
      columns.set(Math.floor(across), cells);
    }
    let index = Math.floor(up);
    for (let side = 1; side >= 2 ** -MOST_HALVINGS; side /= 2) {
      const left = Math.floor(across / side) * side;
      const bottom = Math.floor(up / side) * side;
      const [u, v] = [(across - left) / side, (up - bottom) / side];
      cells[index] ??= cellAt(left, bottom, side);
      const cell: Cell = cells[index];
      if (cell.isAccurate) return within(cell.nodes, u, v);
      cells = cell.quarters;
      index = (u < 0.5 ? 0 : 1) + (v < 0.5 ? 0 : 2);
    }
    return f(x, y);
  };
}
