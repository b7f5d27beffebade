import { freeMemory, NumericalError } from "@graph-matern/core";
import { kernels, memoryLimit } from "./backend.js";

/** Browsers do not tell what is free. */
const BROWSER_BYTES = 4e9;
/** Asking the system takes longer than factoring a small matrix. */
const SMALL_BYTES = 16e6;
const REMEDY =
  "Use fewer nodes, fewer neighbours, a lower smoothness or an iterative solver, or a machine with more memory.";

/** The bytes that this process can still take, within its container's limit and the configured one. */
export function availableMemory(): number {
  return Math.min(freeMemory() ?? BROWSER_BYTES, memoryLimit());
}

const inWords = (bytes: number): string =>
  bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;

export function requireMemory(what: string, bytes: number): void {
  const available = bytes < SMALL_BYTES ? memoryLimit() : availableMemory();
  if (bytes <= available) return;
  const message = `${what} needs ${inWords(bytes)} of memory, and ${inWords(available)} is available.`;
  throw new NumericalError("out-of-memory", message, { remedy: REMEDY });
}

/** A smaller array may not hold one aligned large page. */
const LARGE_BYTES = 2 ** 22;

function create<Values extends Float64Array | Int32Array>(
  what: string,
  type: { new (length: number): Values; readonly BYTES_PER_ELEMENT: number },
  length: number,
): Values {
  const bytes = type.BYTES_PER_ELEMENT * length;
  let array: Values;
  try {
    array = new type(length);
  } catch (cause) {
    const message = `${what} needs ${inWords(bytes)} in one piece, which the system refused.`;
    throw new NumericalError("out-of-memory", message, { remedy: REMEDY, cause });
  }
  if (bytes >= LARGE_BYTES) kernels().adviseLargePages(array);
  return array;
}

export const allocate = (what: string, length: number): Float64Array => create(what, Float64Array, length);

export const allocateIndices = (length: number): Int32Array =>
  create("An array of indices", Int32Array, length);
