import { addRowProductsInto, atSystemRows, type System } from "./system.js";

/** AᵀWA on the system's pattern. Where all observations have the same curvature, it is a multiple of AᵀA, which is kept. */
export class DataTerm {
  readonly #system: System;
  #unweighted: Float64Array | undefined;

  constructor(system: System) {
    this.#system = system;
  }

  #computeInto(entries: Float64Array, curvature: Float64Array): Float64Array {
    addRowProductsInto(entries.fill(0), this.#system, atSystemRows(this.#system, curvature));
    return entries;
  }

  writeInto(entries: Float64Array, curvature: Float64Array): void {
    const [weight] = curvature;
    let same = 1;
    while (same < curvature.length && curvature[same] === weight) same++;
    if (same < curvature.length) {
      this.#computeInto(entries, curvature);
      return;
    }
    this.#unweighted ??= this.#computeInto(new Float64Array(entries.length), new Float64Array(same).fill(1));
    const unweighted = this.#unweighted;
    for (let p = 0; p < entries.length; p++) entries[p] = weight * unweighted[p];
  }
}
