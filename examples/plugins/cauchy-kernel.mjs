// graph-matern fit … --plugin ./cauchy-kernel.mjs --graph knn --kernel cauchy --kernel-option bandwidth=0.1
export default {
  kind: "kernel",
  name: "cauchy",
  description: "1 / (1 + d²/b²), which falls off slowly.",
  options: {
    bandwidth: { type: "number", minimum: 0, description: "b; by default the mean edge length." },
  },
  create: ({ bandwidth }) => ({
    name: "cauchy",
    weight: (distance, edge) =>
      distance === 0 ? 1 : 1 / (1 + (distance / (bandwidth ?? edge.meanLength)) ** 2),
  }),
};
