import { InputError, type Registry, type RunOptions } from "@graph-matern/core";
import { type Executor, inlineExecutor, type Job } from "@graph-matern/jobs";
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
  const executor = queue.redisExecutor({ url });
  // Ctrl-C takes the waiting jobs back, or the workers would go on with them.
  const withdraw = (): unknown => executor.close().finally(() => process.exit(130));
  return {
    run<T>(jobs: readonly Job[], options?: RunOptions): Promise<T[]> {
      process.once("SIGINT", withdraw);
      return executor.run<T>(jobs, options).finally(() => process.off("SIGINT", withdraw));
    },
    close: () => executor.close(),
  };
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
