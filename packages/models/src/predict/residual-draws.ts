import { createRandom } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";

// The residuals of new rows are drawn as a function of where the rows are, so that tiles of one map agree.

const TABLE_BITS = 14;

function mix(key: number, value: number): number {
  const stirred = Math.imul(key ^ value, 0x9e3779b1);
  return Math.imul(stirred ^ (stirred >>> 15), 0x85ebca6b) ^ (stirred >>> 13);
}

const number = new Float64Array(1);
const words = new Int32Array(number.buffer);

/** A key for a list of numbers. */
export function keyOf(values: ArrayLike<number>, start = 0): number {
  let key = start;
  for (let k = 0; k < values.length; k++) {
    number[0] = values[k];
    key = mix(mix(key, words[0]), words[1]);
  }
  return key;
}

/** Standard normal numbers, `count` for each key. Those of different keys are independent. */
export class KeyedNormals {
  readonly #table = new Float64Array(2 ** TABLE_BITS);

  constructor(
    readonly count: number,
    readonly seed: number,
  ) {
    // Half of the table mirrors the other, and all is scaled, so that its mean and variance are exact.
    const half = this.#table.subarray(0, this.#table.length / 2);
    createRandom(0).normalInto(half);
    const sd = Math.sqrt(half.reduce((sum, value) => sum + value * value, 0) / half.length);
    this.#table.set([...half.map((value) => value / sd), ...half.map((value) => -value / sd)]);
  }

  /** Adds a key's numbers, times a factor, to one row of a block. */
  addInto(block: Float64Array, row: number, key: number, factor: number): void {
    const { count } = this;
    const own = keyOf([this.seed], key);
    for (let k = 0; k < count; k++) {
      block[row * count + k] +=
        factor * this.#table[Math.imul(mix(own, k), 0xc2b2ae35) >>> (32 - TABLE_BITS)];
    }
  }

  /** The same for a continuous field of unit variance: the keys of a lattice with about this spacing, interpolated. */
  addFieldInto(block: Float64Array, row: number, place: FieldPlace, factor: number): void {
    const { dimension, coordinates } = place.points;
    const level = Math.round(Math.log2(place.length));
    const at = coordinates.slice(row * dimension, (row + 1) * dimension).map((value) => value / 2 ** level);
    const corner = new Float64Array(dimension);
    for (let which = 0; which < 2 ** dimension; which++) {
      let weight = factor;
      for (let c = 0; c < dimension; c++) {
        corner[c] = Math.floor(at[c]) + ((which >> c) & 1);
        // The squares of these weights sum to one.
        weight *= Math.cos((Math.PI / 2) * (at[c] - corner[c]));
      }
      this.addInto(block, row, keyOf(corner, mix(place.key, level)), weight);
    }
  }
}

interface FieldPlace {
  readonly points: Points;
  readonly length: number;
  /** Fields with different keys are independent. */
  readonly key: number;
}
