import { countOf } from "../limits.js";
import { badInput } from "../messages.js";
import type { Ring } from "../shapes/geometry.js";
import type { Table } from "../table/table.js";
import { nodeIdsOf } from "./ids.js";
import type { Edges, PairOptions } from "./pairs.js";

interface Segments {
  /** x₀, y₀, x₁, y₁ for each. */
  readonly ends: Float64Array;
  readonly owner: Int32Array;
}

function segmentsOf(outlines: readonly (readonly Ring[])[]): Segments {
  const most = outlines.flat().reduce((sum, ring) => sum + ring.length, 0);
  const [ends, owner] = [new Float64Array(4 * most), new Int32Array(most)];
  let count = 0;
  outlines.forEach((rings, row) => {
    for (const ring of rings) {
      ring.forEach(([x, y], k) => {
        const [nextX, nextY] = ring[(k + 1) % ring.length];
        if (x === nextX && y === nextY) return;
        ends.set([x, y, nextX, nextY], 4 * count);
        owner[count++] = row;
      });
    }
  });
  return { ends, owner: owner.subarray(0, count) };
}

/** Whether two segments run together for some length, to within `gap` or a thousandth of that length. */
function runTogether(ends: Float64Array, a: number, b: number, gap: number): boolean {
  const [x, y] = [ends[a], ends[a + 1]];
  const length = Math.hypot(ends[a + 2] - x, ends[a + 3] - y);
  const [unitX, unitY] = [(ends[a + 2] - x) / length, (ends[a + 3] - y) / length];
  const along = (at: number): number => (ends[at] - x) * unitX + (ends[at + 1] - y) * unitY;
  const aside = (at: number): number => (ends[at + 1] - y) * unitX - (ends[at] - x) * unitY;
  const [from, to] = [along(b), along(b + 2)];
  const [low, high] = [Math.max(0, Math.min(from, to)), Math.min(length, Math.max(from, to))];
  if (!(high - low > 1e-3 * Math.min(length, Math.abs(to - from)))) return false;
  const offsetAt = (place: number): number =>
    aside(b) + ((aside(b + 2) - aside(b)) * (place - from)) / (to - from);
  return Math.max(Math.abs(offsetAt(low)), Math.abs(offsetAt(high))) <= Math.min(gap, 1e-3 * (high - low));
}

/** A node's rings are those of all its rows, each once: rows may repeat an area, or hold its parts. */
function outlinesByNode(outlines: readonly (readonly Ring[])[], nodeOfRow: Int32Array): Ring[][] {
  const distinct: Map<string, Ring>[] = [];
  outlines.forEach((rings, row) => {
    distinct[nodeOfRow[row]] ??= new Map();
    for (const ring of rings) distinct[nodeOfRow[row]].set(ring.join(), ring);
  });
  return distinct.map((rings) => [...rings.values()]);
}

/** Joins the polygons that share a stretch of border. Touching at a corner is not enough. */
export async function sharedBorders(table: Table, options: PairOptions = {}): Promise<Edges> {
  const rowOutlines = table.geometry?.outlines;
  if (!rowOutlines) {
    throw badInput(
      "invalid-argument",
      table.file,
      "there are no polygons to join",
      "Give a GeoJSON file of polygons.",
    );
  }
  const { ids, nodeOfRow } = nodeIdsOf(table, options);
  const outlines = nodeOfRow ? outlinesByNode(rowOutlines, nodeOfRow) : rowOutlines;
  const { ends, owner } = segmentsOf(outlines);
  const pairs = new Set<number>();
  if (owner.length > 0) {
    const { default: Flatbush } = await import("flatbush");
    const boxOf = (at: number, margin: number): [number, number, number, number] => [
      Math.min(ends[at], ends[at + 2]) - margin,
      Math.min(ends[at + 1], ends[at + 3]) - margin,
      Math.max(ends[at], ends[at + 2]) + margin,
      Math.max(ends[at + 1], ends[at + 3]) + margin,
    ];
    const index = new Flatbush(owner.length);
    for (let k = 0; k < owner.length; k++) index.add(...boxOf(4 * k, 0));
    index.finish();
    // Rounding moves a vertex off the side of a neighbour that has no vertex there.
    const extent = Math.max(index.maxX - index.minX, index.maxY - index.minY);
    const gap = Math.max(1e-6 * extent, table.geometry?.isLonLat ? 2e-6 : 0);
    for (let k = 0; k < owner.length; k++) {
      for (const other of index.search(...boxOf(4 * k, gap))) {
        const pair = owner[k] * outlines.length + owner[other];
        if (owner[k] < owner[other] && !pairs.has(pair) && runTogether(ends, 4 * k, 4 * other, gap))
          pairs.add(pair);
      }
    }
  }
  const sorted = Float64Array.from(pairs).sort();
  const source = Int32Array.from(sorted, (pair) => Math.floor(pair / outlines.length));
  const target = Int32Array.from(sorted, (pair) => pair % outlines.length);
  const joined = new Set([...source, ...target]);
  const alone = [...outlines.keys()].filter((row) => !joined.has(row));
  const warnings = alone
    .slice(0, 1)
    .map(
      (row) =>
        `${table.locate(nodeOfRow?.indexOf(row) ?? row)} shares no border with another polygon (${countOf(alone.length, "such feature")}).`,
    );
  return { source, target, ...(nodeOfRow && { ids, nodeOfRow }), warnings };
}
