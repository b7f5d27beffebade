export interface MeshStructure {
  readonly kind: "mesh";
  readonly spacing: number;
}
