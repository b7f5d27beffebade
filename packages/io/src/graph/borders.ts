import { countOf } from "../limits.js";
import { badInput } from "../messages.js";
import type { Ring } from "../shapes/geometry.js";
import { segmentsOf } from "../shapes/segments.js";
import type { Table } from "../table/table.js";
import { nodeIdsOf } from "./ids.js";
import type { Edges, PairOptions, Pairs } from "./pairs.js";

/** A node's rings are those of all its rows, each once: rows may repeat an area, or hold its parts. */
function outlinesByNode(outlines: readonly (readonly Ring[])[], nodeOfRow: Int32Array): Ring[][] {
  const distinct: Map<string, Ring>[] = [];
  outlines.forEach((rings, row) => {
    distinct[nodeOfRow[row]] ??= new Map();
    for (const ring of rings) distinct[nodeOfRow[row]].set(ring.join(), ring);
  });
  return distinct.map((rings) => [...rings.values()]);
}

/** The nodes of each connected component, the largest first. */
function componentsOf(count: number, { source, target }: Pairs): number[][] {
  const parent = Int32Array.from({ length: count }, (_, node) => node);
  function rootOf(start: number): number {
    let node = start;
    for (; parent[node] !== node; node = parent[node]) parent[node] = parent[parent[node]];
    return node;
  }
  source.forEach((from, pair) => {
    parent[rootOf(from)] = rootOf(target[pair]);
  });
  const members = new Map<number, number[]>();
  for (let node = 0; node < count; node++)
    if (!members.get(rootOf(node))?.push(node)) members.set(rootOf(node), [node]);
  return [...members.values()].sort((a, b) => b.length - a.length);
}

function warningsOnParts(components: readonly number[][], place: (node: number) => string): string[] {
  const warnings: string[] = [];
  const alone = components.filter((nodes) => nodes.length === 1);
  const groups = components.filter((nodes) => nodes.length > 1);
  if (alone.length > 0) {
    warnings.push(
      `${place(alone[0][0])} shares no border with another polygon (${countOf(alone.length, "such feature")}).`,
    );
  }
  if (groups.length > 1) {
    warnings.push(
      `${place(groups[1][0])} lies in a group of ${groups[1].length} polygons that shares no border with the others (${groups.length} groups in all). If they should meet, close the gap or give \`edges\`.`,
    );
  }
  return warnings;
}

/** Joins the polygons that share a stretch of border, overlap, or all but meet. Touching at a corner is not enough. */
export async function sharedBorders(table: Table, options: PairOptions = {}): Promise<Edges> {
  const { geometry } = table;
  if (!geometry?.outlines) {
    throw (
      table.geometryError ??
      badInput("invalid-argument", table.file, "there are no polygons to join", "Give a file of polygons.")
    );
  }
  const { ids, nodeOfRow } = nodeIdsOf(table, options);
  const count = ids.length;
  const outlines = nodeOfRow ? outlinesByNode(geometry.outlines, nodeOfRow) : geometry.outlines;
  const { findContacts } = await import("../shapes/contacts.js");
  const { exact, loose } = findContacts(segmentsOf(outlines, geometry.isLonLat), count, geometry.isLonLat);
  const sorted = Float64Array.from([...exact, ...loose]).sort();
  const source = Int32Array.from(sorted, (pair) => Math.floor(pair / count));
  const target = Int32Array.from(sorted, (pair) => pair % count);

  const place = (node: number): string => table.locate(nodeOfRow?.indexOf(node) ?? node);
  const warnings = warningsOnParts(componentsOf(count, { source, target }), place);
  const [seam] = loose;
  if (seam !== undefined) {
    warnings.push(
      `${place(Math.floor(seam / count))} and ${place(seam % count).replace(`${table.file}, `, "")} overlap or lie just apart, and were joined as if they shared a border (${countOf(loose.size, "such pair")}).`,
    );
  }
  return { source, target, ...(nodeOfRow && { ids, nodeOfRow }), warnings };
}
