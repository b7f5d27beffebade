/** The options of `buildMesh`. Without `edge` and `maxNodes`, every site is a node. */
export interface MeshStructure {
  readonly kind: "mesh";
  readonly spacing?: number;
  readonly edge?: number;
  readonly maxNodes?: number;
}

/** What a field has within a boundary. */
export interface Levelling {
  /** The range at which the field's variance is the same in narrow inlets as in open water. */
  readonly levelledAt?: number;
}
