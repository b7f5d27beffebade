import type { Registry } from "@graph-matern/core";
import type { Tasks } from "@graph-matern/jobs";
import { modelTasks } from "@graph-matern/models";
import { loadPlugins } from "@graph-matern/models/node";
import { configure } from "@graph-matern/sparse-linalg";
import { studies } from "./studies/index.js";

export interface Setup {
  /** Files or packages. */
  readonly plugins?: readonly string[];
}

export function tasksOfStudies(registry: Registry): Tasks {
  return Object.assign({}, modelTasks(registry), ...studies.map((study) => study.tasks?.(registry)));
}

/** What a worker thread loads. The jobs fill the cores, so each keeps to one. */
export async function createTasks({ plugins }: Setup = {}): Promise<Tasks> {
  configure({ threads: 1 });
  return tasksOfStudies(await loadPlugins(plugins));
}
