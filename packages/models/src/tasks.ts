import type { Registry, RunOptions, Tasks } from "@graph-matern/core";
import type { ChainJob } from "./infer/infer.js";
import { runChainJob } from "./infer/infer.js";
import { builtInRegistry } from "./settings/plugins.js";
import { type FoldJob, runFoldJob } from "./validation/fold.js";

/** What an executor must serve for `crossValidate` and `fitDataset`. Jobs name plugins; `registry` holds them. */
export function modelTasks(registry: Registry = builtInRegistry()): Tasks {
  return {
    fold: (job: FoldJob, run: RunOptions) => runFoldJob(job, registry, run),
    chain: (job: ChainJob, run: RunOptions) => runChainJob(job, registry, run),
  };
}
