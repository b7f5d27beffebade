import type { Plugin } from "@graph-matern/core";
import { type Normalization, randomWalk, symmetric, unnormalized, volume } from "./normalizations.js";

const plugin = (create: () => Normalization, description: string): Plugin<Normalization> => ({
  kind: "laplacian",
  name: create().name,
  description,
  create,
});

export const laplacianPlugins: readonly Plugin<Normalization>[] = [
  plugin(unnormalized, "D − W."),
  plugin(symmetric, "D^(−1/2) (D − W) D^(−1/2); its spectrum lies in [0, 2]."),
  plugin(randomWalk, "D⁻¹ (D − W)."),
  plugin(volume, "D − W over the volume that each node stands for; suits unevenly spread points."),
];
