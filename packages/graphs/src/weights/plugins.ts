import type { Plugin } from "@graph-matern/core";
import {
  continuum,
  densityCorrected,
  gaussianKernel,
  indicator,
  selfTuning,
  type WeightKernel,
} from "./kernels.js";

export const kernelPlugins: readonly Plugin<WeightKernel>[] = [
  { kind: "kernel", name: "indicator", description: "Weight 1 on every edge.", create: indicator },
  {
    kind: "kernel",
    name: "gaussian",
    description: "exp(−d²/2b²), with one bandwidth b everywhere.",
    options: { bandwidth: { type: "number", description: "b; by default the mean edge length." } },
    create: (options) => gaussianKernel({ bandwidth: options.bandwidth as number | undefined }),
  },
  {
    kind: "kernel",
    name: "self-tuning",
    description: "exp(−decay · d²/δᵢδⱼ), where δ is a node's distance to its k-th neighbour.",
    options: {
      decay: { type: "number", description: "Larger values favour the nearest more.", default: 0.5 },
    },
    create: (options) => selfTuning({ decay: options.decay as number | undefined }),
  },
  {
    kind: "kernel",
    name: "continuum",
    description: "The constant weight with which an ε-graph's Laplacian tends to the manifold's.",
    options: { volume: { type: "number", description: "The volume of the manifold.", default: 1 } },
    create: (options) => continuum({ volume: options.volume as number | undefined }),
  },
  {
    kind: "kernel",
    name: "density-corrected",
    description: "Continuum weights for an ε-graph of unevenly spread points.",
    options: {
      form: {
        type: "string",
        description:
          '"product", for the volume Laplacian, or "mean", the paper\'s, for the unnormalized one.',
        default: "product",
      },
    },
    create: (options) => densityCorrected({ form: options.form as "product" | "mean" | undefined }),
  },
];
