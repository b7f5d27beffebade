/** The graphs that join each point to those near it. */
export type NeighborGraph =
  | { readonly kind: "knn"; readonly k: number }
  | { readonly kind: "balanced"; readonly k: number }
  | { readonly kind: "epsilon"; readonly radius: number }
  | { readonly kind: "recorded" };
