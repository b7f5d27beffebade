// The module that worker threads load. It is an entry of the build.
import type { Tasks } from "@graph-matern/jobs";
import { modelTasks } from "@graph-matern/models";
import { loadPlugins } from "@graph-matern/models/node";
import { configure } from "@graph-matern/sparse-linalg";

export interface TaskSetup {
  readonly plugins?: readonly string[];
  /** Also serve the benchmark runner's studies, if it is installed. */
  readonly studies?: boolean;
}

async function studyTasks(plugins: readonly string[] = []): Promise<Tasks> {
  for (const specifier of [
    "@graph-matern/bench/tasks",
    new URL("../../bench/dist/tasks.js", import.meta.url).href,
  ]) {
    try {
      return await (await import(specifier)).createTasks({ plugins });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_MODULE_NOT_FOUND") throw error;
    }
  }
  return {};
}

export async function createTasks({ plugins, studies }: TaskSetup): Promise<Tasks> {
  // The jobs already fill the cores.
  configure({ threads: 1 });
  return { ...(studies && (await studyTasks(plugins))), ...modelTasks(await loadPlugins(plugins)) };
}
