// graph-matern fit … --plugin ./regularized-laplacian.mjs --laplacian regularized --laplacian-option strength=0.5
export default {
  kind: "laplacian",
  name: "regularized",
  description: "The symmetric Laplacian with raised degrees, so that poorly joined nodes weigh less.",
  options: {
    strength: { type: "number", minimum: 0, default: 1, description: "What is added, in mean degrees." },
  },
  create: ({ strength }) => ({
    name: "regularized",
    scales(graph, degrees) {
      const added = (strength * degrees.reduce((sum, degree) => sum + degree, 0)) / graph.size;
      return {
        operatorScale: degrees.map((degree) => 1 / Math.sqrt(degree + added)),
        fieldScale: new Float64Array(graph.size).fill(1),
      };
    },
  }),
};
