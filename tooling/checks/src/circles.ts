import { sep } from "node:path";

/** For each node, those that it points to. */
type Arrows = Map<string, Set<string>>;

/** One circle for each arrow that closes one in a depth-first walk, with its first node again at the end. */
function circlesOf(arrows: Arrows): string[][] {
  const circles: string[][] = [];
  const finished = new Set<string>();
  const visit = (node: string, path: readonly string[]): void => {
    if (path.includes(node)) circles.push([...path.slice(path.indexOf(node)), node]);
    else if (!finished.has(node)) {
      for (const next of arrows.get(node) ?? []) visit(next, [...path, node]);
      finished.add(node);
    }
  };
  for (const node of [...arrows.keys()].sort()) visit(node, []);
  return circles;
}

/**
 * The circles among files and folders, from imports as pairs of relative paths. An import is an arrow between the
 * two entries of the innermost folder that holds both its ends, so every circle of files shows at some level.
 */
export function importCircles(imports: readonly (readonly [from: string, to: string])[]): string[][] {
  const arrows: Arrows = new Map();
  for (const pair of imports) {
    const [from, to] = pair.map((path) => path.split(sep));
    const depth = from.findIndex((part, i) => part !== to[i]) + 1;
    const [tail, head] = [from, to].map((parts) => parts.slice(0, depth).join("/"));
    if (depth > 0) arrows.set(tail, (arrows.get(tail) ?? new Set<string>()).add(head));
  }
  return circlesOf(arrows);
}
