import type { Registry, RunOptions } from "@graph-matern/core";
import type { Tasks } from "@graph-matern/jobs";
import { type ChainJob, runChainJob } from "./fit/infer.js";
import { builtInRegistry } from "./plugins.js";
import { type FoldJob, runFoldJob } from "./validation/fold.js";

/** What an executor must serve for `crossValidate` and `fitDataset`. Jobs name plugins; `registry` holds them. */
export function modelTasks(registry: Registry = builtInRegistry()): Tasks {
  return {
    fold: (job: FoldJob, run: RunOptions) => runFoldJob(job, registry, run),
    chain: (job: ChainJob, run: RunOptions) => runChainJob(job, registry, run),
  };
}
