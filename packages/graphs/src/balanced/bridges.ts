import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { symmetricUnion } from "../builders/symmetric.js";
import { type Components, connectedComponents } from "../graph.js";
import type { Link, Space } from "./space.js";

// The nearest neighbours of a sample in a borehole are all in that hole. Bridges are the longer edges that
// join it to the holes around it.

/** Two edges of a node have the same direction if the cosine of their angle is above this: 60°. */
const SAME_DIRECTION = 0.5;
/** Twelve directions 60° apart fill three dimensions. Among many features nearly all directions differ. */
const MOST_BRIDGES = 12;

const componentsOf = (lengths: CscMatrix): Components =>
  connectedComponents({ size: lengths.columns, weights: lengths });

function withLinks(lengths: CscMatrix, links: readonly Link[]): CscMatrix {
  if (links.length === 0) return lengths;
  const { columns: size, columnStart, rowIndex, values } = lengths;
  const start = new Int32Array(size + 1);
  for (const { source } of links) start[source + 1]++;
  for (let j = 0; j < size; j++) start[j + 1] += start[j] + columnStart[j + 1] - columnStart[j];
  const index = new Int32Array(start[size]);
  const distance = new Float64Array(start[size]);
  for (let j = 0; j < size; j++) {
    index.set(rowIndex.subarray(columnStart[j], columnStart[j + 1]), start[j]);
    distance.set(values.subarray(columnStart[j], columnStart[j + 1]), start[j]);
  }
  const end = start.slice(1);
  for (const { source, target, length } of links) {
    index[--end[source]] = target;
    distance[end[source]] = length;
  }
  return symmetricUnion({ start, index, distance });
}

/** Those of a node's candidates, nearest first, that lead where none of its edges does yet. */
function inNewDirections(
  space: Space,
  lengths: CscMatrix,
  node: number,
  candidates: readonly Link[],
): Link[] {
  const { columnStart, rowIndex, values } = lengths;
  const edges: Link[] = [];
  for (let p = columnStart[node]; p < columnStart[node + 1]; p++) {
    edges.push({ source: node, target: rowIndex[p], length: values[p] });
  }
  const known = edges.length;
  for (const candidate of candidates) {
    const isCovered = edges.some(({ target, length }) => {
      const opposite = space.distance(target, candidate.target);
      const twiceInner = length ** 2 + candidate.length ** 2 - opposite ** 2;
      return target === candidate.target || twiceInner > 2 * SAME_DIRECTION * length * candidate.length;
    });
    if (!isCovered) edges.push(candidate);
    if (edges.length === known + MOST_BRIDGES) break;
  }
  return edges.slice(known);
}

/**
 * Each round joins every component of odd rank to the nearest of even rank, which halves their number. Where
 * recorded distances offer no such link, the next bit of the rank divides the components instead.
 */
function connected(space: Space, given: CscMatrix): CscMatrix {
  let lengths = given;
  for (let bit = 0; ; ) {
    const { count, componentOfNode } = componentsOf(lengths);
    if (2 ** bit >= count) return lengths;
    const isTarget = Uint8Array.from(componentOfNode, (component) => 1 - ((component >> bit) & 1));
    const sources = Int32Array.from(isTarget.keys()).filter((node) => isTarget[node] === 0);
    const shortest = new Map<number, Link>();
    for (const link of space.nearestAmong(sources, isTarget)) {
      const component = componentOfNode[link.source];
      if (link.length < (shortest.get(component)?.length ?? Number.POSITIVE_INFINITY))
        shortest.set(component, link);
    }
    lengths = withLinks(lengths, [...shortest.values()]);
    bit = shortest.size > 0 ? 0 : bit + 1;
  }
}

/**
 * Adds edges in the missing directions: of any length at nodes that are cut off from most others, and elsewhere up
 * to `longestBridge`. Then adds whatever else it takes to connect the graph.
 */
export function withBridges(
  space: Space,
  lengths: CscMatrix,
  longestBridge: (node: number) => number,
): CscMatrix {
  const { componentOfNode, sizes } = componentsOf(lengths);
  const limits = Float64Array.from(componentOfNode, (component, node) =>
    sizes[component] <= lengths.columns / 2 ? Number.POSITIVE_INFINITY : longestBridge(node),
  );
  const nodes = Int32Array.from(limits.keys()).filter((node) => limits[node] > 0);
  const bridges = (nodes.length > 0 ? space.surroundings(nodes) : []).flatMap((links, i) => {
    const candidates = links.filter(({ length }) => length <= limits[nodes[i]]);
    return inNewDirections(space, lengths, nodes[i], candidates);
  });
  return connected(space, withLinks(lengths, bridges));
}
