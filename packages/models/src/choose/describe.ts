import { scaleName } from "../structure/scale.js";
import type { DraftStructure, FieldStructure, GraphStructure } from "../structure/structure.js";
import { termKind } from "../terms/kinds.js";

function describeGraph(graph: GraphStructure): string {
  if (graph.kind === "knn") return `${graph.k} nearest neighbours`;
  if (graph.kind === "balanced") return `balanced weights on ${graph.k} neighbours`;
  return (
    { mesh: "mesh", delaunay: "triangulation", epsilon: "ε-graph" }[graph.kind as string] ?? "given graph"
  );
}

function describeField({ smoothness, nonstationary, coarse }: FieldStructure): string[] {
  if (coarse) return ["a second field of long range"];
  return [
    typeof smoothness === "number" ? `smoothness ${smoothness}` : "learned smoothness",
    ...(nonstationary === "none" ? [] : [`varying ${nonstationary}`]),
  ];
}

/** In a few words, for the list of candidates. */
export function describeStructure({
  graph,
  laplacian,
  anisotropy,
  fields,
  terms = [],
  scale,
}: DraftStructure): string {
  return [
    ...(graph.kind === "none" ? [] : [describeGraph(graph)]),
    ...(["mesh", "none", "balanced"].includes(graph.kind) ? [] : [`${laplacian.name} Laplacian`]),
    ...(anisotropy ? ["anisotropic"] : []),
    ...fields.flatMap(describeField),
    ...terms.map((term) => termKind(term.kind).describe(term)),
    ...(scale ? [scale.power === 1 ? "a floor at zero" : `${scaleName(scale.power)} scale`] : []),
  ].join(", ");
}
