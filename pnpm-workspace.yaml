packages:
  - packages/*
  - apps/*
  - tooling/*

onlyBuiltDependencies:
  - esbuild
  - hnswlib-node

# BullMQ works without this addon.
ignoredBuiltDependencies:
  - msgpackr-extract

# npm reads the root package.json in an install from git, and cannot parse "workspace:" there.
overrides:
  "@graph-matern/tsconfig": "workspace:*"
  "@graph-matern/tsup-preset": "workspace:*"
  "@graph-matern/vitest-preset": "workspace:*"
