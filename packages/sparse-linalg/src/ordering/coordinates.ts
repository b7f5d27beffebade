/** Positions of the nodes in space. */
export interface Coordinates {
  readonly dimension: number;
  /** Row-major: one row for each node. */
  readonly values: Float64Array;
}

/** The positions of `nodes`, in their order. */
export function selectCoordinates({ dimension, values }: Coordinates, nodes: Int32Array): Coordinates {
  const kept = new Float64Array(nodes.length * dimension);
  for (let k = 0; k < nodes.length; k++) {
    for (let d = 0; d < dimension; d++) kept[k * dimension + d] = values[nodes[k] * dimension + d];
  }
  return { dimension, values: kept };
}
