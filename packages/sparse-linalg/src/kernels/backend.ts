import { availableCores, InputError, requireInteger, requirePositive } from "@graph-matern/core";
import { nodeProcess } from "./host.js";
import type { BackendName, Kernels } from "./kernels.js";
import { loadAddon, nativeKernels } from "./native.js";
import { portableKernels } from "./portable/index.js";
import { typescriptTiles } from "./portable/tiles.js";
import { wasmTiles } from "./wasm.js";

const BACKENDS = [
  "auto",
  "native",
  "native-avx512",
  "native-avx2",
  "native-generic",
  "wasm",
  "typescript",
] as const;

export interface Configuration {
  /** Default: GRAPH_MATERN_BACKEND, or "auto", the fastest that loads. A name with a dash pins the instruction set. */
  readonly backend?: (typeof BACKENDS)[number];
  /** Default: GRAPH_MATERN_THREADS, or one for each core of the container's quota, up to 8. Only the native kernels use more than one. */
  readonly threads?: number;
  /** In bytes: a cap on `availableMemory()`. Infinity lifts it. */
  readonly memoryLimit?: number;
}

export interface Backend {
  readonly name: BackendName;
  /** The instruction set. */
  readonly detail: string;
  readonly threads: number;
  /** How to get the native kernels, when they are missing under Node. */
  readonly hint?: string;
}

const DEFAULT_THREADS = 8;
const MOST_THREADS = 64;
const NATIVE_HINT =
  "For the faster native kernels, install a C compiler (gcc or clang) on Linux or macOS, then run " +
  "`npm rebuild @graph-matern/kernels-native --ignore-scripts=false` (with pnpm: `pnpm approve-builds`).";

let settings: Configuration = {};
let current: Kernels | undefined;

function threadCount({ threads }: Configuration): number {
  if (threads !== undefined) return Math.min(MOST_THREADS, requireInteger("threads", threads, 1));
  const text = nodeProcess?.env.GRAPH_MATERN_THREADS;
  if (!text) return Math.min(DEFAULT_THREADS, availableCores());
  if (/^[1-9]\d*$/.test(text.trim())) return Math.min(MOST_THREADS, Number(text));
  throw new InputError(
    "invalid-argument",
    `GRAPH_MATERN_THREADS must be a whole number from 1 up, not "${text}".`,
  );
}

function load(name: string, threads: number): Kernels | undefined {
  if (name === "auto") return load("native", threads) ?? load("wasm", threads) ?? load("typescript", threads);
  if (name === "typescript") return portableKernels("typescript", "scalar", typescriptTiles());
  if (name === "wasm") {
    const tiles = wasmTiles();
    return tiles && portableKernels("wasm", "simd128", tiles);
  }
  const addon = loadAddon();
  const path = addon?.paths.findIndex((path) => name === "native" || name === `native-${path}`) ?? -1;
  return addon && path >= 0 ? nativeKernels(addon, path, threads) : undefined;
}

function select(configuration: Configuration): Kernels {
  const name = configuration.backend ?? (nodeProcess?.env.GRAPH_MATERN_BACKEND || "auto");
  if (!BACKENDS.some((known) => known === name)) {
    throw new InputError("unknown-backend", `There is no backend "${name}".`, {
      remedy: `Set backend or GRAPH_MATERN_BACKEND to one of: ${BACKENDS.join(", ")}.`,
    });
  }
  const selected = load(name, threadCount(configuration));
  if (selected) return selected;
  throw new InputError("backend-unavailable", `The backend "${name}" does not run here.`, {
    remedy: `Choose "auto".${name.startsWith("native") && !loadAddon() ? ` ${NATIVE_HINT}` : ""}`,
  });
}

export function kernels(): Kernels {
  current ??= select(settings);
  return current;
}

export function memoryLimit(): number {
  return settings.memoryLimit ?? Number.POSITIVE_INFINITY;
}

/** Changes the given settings for this JavaScript thread and keeps the others. Existing factors stay valid. */
export function configure(changes: Configuration): void {
  const next = {
    backend: changes.backend ?? settings.backend,
    threads: changes.threads ?? settings.threads,
    memoryLimit: changes.memoryLimit ?? memoryLimit(),
  };
  if (next.memoryLimit !== Number.POSITIVE_INFINITY) requirePositive("memoryLimit", next.memoryLimit);
  current = select(next);
  settings = next;
}

/** The kernels in use. */
export function backend(): Backend {
  const { name, detail, threads } = kernels();
  const missing = name !== "native" && nodeProcess !== undefined && !loadAddon();
  return missing ? { name, detail, threads, hint: NATIVE_HINT } : { name, detail, threads };
}
