import { InputError, type Registry } from "@graph-matern/core";
import { type Executor, inlineExecutor } from "@graph-matern/jobs";
import { threadExecutor } from "@graph-matern/jobs/threads";
import { type Setup, tasksOfStudies } from "../tasks.js";

export interface ExecutorChoice {
  readonly threads: number;
  readonly redis?: string;
  readonly plugins: readonly string[];
  readonly registry: Registry;
}

async function redisExecutor(url: string): Promise<Executor> {
  const queue = await import("@graph-matern/jobs-redis").catch((cause) => {
    const remedy = "Install @graph-matern/jobs-redis beside the benchmark runner.";
    throw new InputError("missing-package", "--redis needs a package that did not load.", { remedy, cause });
  });
  return queue.redisExecutor({ url });
}

export async function createExecutor({
  threads,
  redis,
  plugins,
  registry,
}: ExecutorChoice): Promise<Executor> {
  if (redis !== undefined) return await redisExecutor(redis);
  // Threads cannot load TypeScript, so a run from source keeps its jobs to itself.
  if (threads === 1 || import.meta.url.endsWith(".ts")) return inlineExecutor(tasksOfStudies(registry));
  const setup: Setup = { plugins };
  return threadExecutor({ module: new URL("./tasks.js", import.meta.url), setup, threads });
}
