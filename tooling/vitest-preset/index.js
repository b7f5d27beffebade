// Workspace packages resolve to their source, so unit tests need no build.
const conditions = ["graph-matern-source", "node", "import"];

export const preset = (test = {}) => ({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: {
    include: ["{packages,apps,tooling}/*/test/**/*.test.ts"],
    pool: "forks",
    // The default leaves a core free, which on two cores is half the machine.
    maxWorkers: "100%",
    testTimeout: 180_000,
    hookTimeout: 180_000,
    ...test,
  },
});
