import { requireInteger } from "./checks.js";

export interface Random {
  /** Uniform on the open interval (0, 1). */
  uniform(): number;
  normal(): number;
  /** Uniform on 0, …, bound − 1. */
  integer(bound: number): number;
  /** Overwrites `out` with standard normal numbers. */
  normalInto(out: Float64Array): void;
  /** 0, …, size − 1 in random order. */
  permutation(size: number): Int32Array;
}

const rotate = (word: number, by: number): number => (word << by) | (word >>> (32 - by));

/** A bijection of 32-bit words in which every input bit moves every output bit. */
function scramble(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

function seedState(keys: readonly number[]): Int32Array {
  const state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 0x082efa98);
  for (const key of keys) {
    for (const word of [key % 2 ** 32, Math.floor(key / 2 ** 32)]) {
      for (let i = 0; i < 4; i++) state[i] = scramble((state[i] ^ word) + state[(i + 3) % 4] + 0x9e3779b9);
    }
  }
  return state;
}

/**
 * A xoshiro128** generator. `stream` names an independent sequence of the same seed (a chain, a fold), so
 * that a job's numbers do not depend on where or when it runs.
 */
export function createRandom(seed: number, ...stream: number[]): Random {
  const state = seedState([seed, ...stream].map((key) => requireInteger("A seed", key)));
  let spare = Number.NaN;

  const word = (): number => {
    const result = Math.imul(rotate(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return result;
  };
  const uniform = (): number => ((word() >>> 6) * 2 ** 26 + (word() >>> 6) + 0.5) / 2 ** 52;
  const integer = (bound: number): number => Math.floor(uniform() * bound);

  // Marsaglia's polar method gives two numbers at a time.
  const normal = (): number => {
    if (!Number.isNaN(spare)) {
      const kept = spare;
      spare = Number.NaN;
      return kept;
    }
    for (;;) {
      const x = 2 * uniform() - 1;
      const y = 2 * uniform() - 1;
      const square = x * x + y * y;
      if (square >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      spare = y * scale;
      return x * scale;
    }
  };

  return {
    uniform,
    normal,
    integer,
    normalInto(out: Float64Array): void {
      for (let i = 0; i < out.length; i++) out[i] = normal();
    },
    permutation(size: number): Int32Array {
      const order = new Int32Array(size);
      for (let i = 0; i < size; i++) {
        const j = integer(i + 1);
        order[i] = order[j];
        order[j] = i;
      }
      return order;
    },
  };
}
