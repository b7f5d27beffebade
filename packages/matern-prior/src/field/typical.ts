import type { Laplacian } from "@graph-matern/laplacians";

/**
 * A rough spectrum by Weyl's law, λᵢ ∝ i^(2/m). Default hyperpriors are centered with it: it costs no
 * eigenpair, follows the graph's units, and does not depend on the order of the nodes.
 */
export interface TypicalSpectrum {
  /** The median positive diagonal entry of the Laplacian. */
  readonly diagonal: number;
  /** τ/κ that equals eigenvalue number 4 + 2∛n, so that about as many modes carry the field. */
  readonly tau: number;
  /** The variance at a typical node when the amplitude is 1. */
  variance(tau: number, kappa: number, smoothness: number): number;
}

export function median(values: Float64Array): number {
  return values.slice().sort()[values.length >> 1];
}

/** The position of each diagonal entry in the Laplacian's matrix. */
export function diagonalPositions({ size, matrix }: Laplacian): Int32Array {
  return Int32Array.from({ length: size }, (_, j) => matrix.rowIndex.indexOf(j, matrix.columnStart[j]));
}

export function typicalSpectrum(laplacian: Laplacian, positions: Int32Array, m: number): TypicalSpectrum {
  const { size, matrix, fieldScale } = laplacian;
  const entries = Float64Array.from(positions, (at) => matrix.values[at]).filter((value) => value > 0);
  const diagonal = entries.length > 0 ? median(entries) : 1;
  const eigenvalue = (index: number): number => diagonal * (1 + 2 / m) * (index / size) ** (2 / m);
  return {
    diagonal,
    // In high dimension, the low spectrum of data is set by its clusters and lies far below Weyl's.
    tau: diagonal * Math.min(0.5, (4 + 2 * Math.cbrt(size)) / size) ** (2 / Math.min(m, 3)),
    variance(tau: number, kappa: number, smoothness: number): number {
      let sum = 0;
      for (let index = 0; index < size; ) {
        const width = Math.min(size - index, 1 + (index >> 3));
        sum += width * (1 + (kappa / tau) * eigenvalue(index + (width - 1) / 2)) ** -smoothness;
        index += width;
      }
      return (median(fieldScale) ** 2 * (kappa / tau) ** (m / 2) * sum) / size;
    },
  };
}
