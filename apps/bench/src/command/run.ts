import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { availableCores, InputError, type PluginKind } from "@graph-matern/core";
import { loadPlugins } from "@graph-matern/models/node";
import { backend, configure } from "@graph-matern/sparse-linalg";
import { findData, UNAVAILABLE } from "../runner/data.js";
import { progressBar } from "../runner/progress.js";
import type { RunRecord } from "../runner/render.js";
import { renderFiles } from "../runner/render.js";
import type { Study, StudyContext, Substitutes } from "../runner/study.js";
import { studies } from "../studies/index.js";
import { createExecutor } from "./executor.js";

export const PLUGIN_KINDS: readonly PluginKind[] = ["kernel", "laplacian", "likelihood", "sampler"];

export interface RunFlags extends Substitutes {
  readonly all?: boolean;
  readonly quick?: boolean;
  readonly seed: number;
  readonly out: string;
  readonly data?: string;
  readonly plugin?: readonly string[];
  readonly redis?: string;
  readonly threads?: number;
  readonly sizes?: readonly number[];
}

function chooseStudies(names: readonly string[], all = false): readonly Study[] {
  const remedy = `The studies are: ${studies.map((study) => study.name).join(", ")}.`;
  if (all === names.length > 0)
    throw new InputError("usage", "Either name studies or pass --all.", { remedy });
  if (all) return studies;
  return names.map((name) => {
    const study = studies.find((known) => known.name === name);
    if (study) return study;
    throw new InputError("unknown-study", `There is no study "${name}".`, { remedy });
  });
}

function requireEffect(flag: string, takes: (study: Study) => boolean, chosen: readonly Study[]): void {
  const deaf = chosen.find((study) => !takes(study));
  if (!deaf) return;
  const others = studies.filter(takes).map((study) => study.name);
  throw new InputError("usage", `--${flag} has no effect on the study "${deaf.name}".`, {
    remedy: `The studies that take it: ${others.join(", ") || "none"}.`,
  });
}

function chooseSubstitutes(flags: RunFlags, chosen: readonly Study[]): Substitutes {
  const kinds = PLUGIN_KINDS.filter((kind) => flags[kind] !== undefined);
  for (const kind of kinds)
    requireEffect(kind, (study) => study.substitutable?.includes(kind) ?? false, chosen);
  return Object.fromEntries(kinds.map((kind) => [kind, flags[kind]]));
}

function prepareFolders({ data, out }: RunFlags): void {
  if (data !== undefined && !statSync(data, { throwIfNoEntry: false })?.isDirectory()) {
    throw new InputError("file-not-found", `--data names ${data}, which is not a folder.`);
  }
  try {
    mkdirSync(out, { recursive: true });
  } catch (cause) {
    const message = `The folder ${out} cannot be made: ${(cause as Error).message}`;
    throw new InputError("unwritable-output", message, { remedy: "Choose another --out.", cause });
  }
}

async function runStudy(study: Study, context: Omit<StudyContext, "run">, folder: string): Promise<void> {
  const bar = progressBar(study.name);
  const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
  const running = async () => await study.run({ ...context, run: { onProgress: bar.update } });
  const result = await running().finally(bar.stop);
  const { user, system } = process.cpuUsage(cpuBefore);
  const { seed, quick, substitutes, threads } = context;
  const { name, detail } = backend();
  const record: RunRecord = {
    seed,
    quick,
    substitutes,
    seconds: (performance.now() - started) / 1000,
    cpuSeconds: (user + system) / 1e6,
    machine: {
      processor: cpus()[0]?.model ?? "?",
      node: process.version,
      backend: `${name} ${detail}`,
      threads,
    },
  };
  const files = renderFiles(study, result, record);
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  console.log(files["tables.md"]);
  console.error(`Wrote ${join(folder, "index.html")}`);
}

/** Runs the studies in turn. Each writes a folder of its own, and prints its tables. */
export async function runStudies(names: readonly string[], flags: RunFlags): Promise<void> {
  const chosen = chooseStudies(names, flags.all);
  const substitutes = chooseSubstitutes(flags, chosen);
  const { quick = false, seed, plugin: plugins = [], redis, sizes } = flags;
  if (sizes) requireEffect("sizes", (study) => study.sizable ?? false, chosen);
  const registry = await loadPlugins(plugins);
  for (const [kind, name] of Object.entries(substitutes)) registry.get(kind as PluginKind, name);
  prepareFolders(flags);
  configure({ threads: flags.threads });
  const threads = flags.threads ?? availableCores();
  const executor = await createExecutor({ threads, redis, plugins, registry });
  const shared = { quick, seed, threads, registry, substitutes, sizes, executor };
  try {
    for (const study of chosen) {
      try {
        const dataFolder: StudyContext["dataFolder"] = (dataset) => findData(dataset, flags.data);
        await runStudy(study, { ...shared, dataFolder }, join(flags.out, study.name));
      } catch (error) {
        if (!(flags.all && error instanceof InputError && error.code === UNAVAILABLE)) throw error;
        console.error(`Skipped ${study.name}. ${error.message} ${error.remedy ?? ""}`);
      }
    }
  } finally {
    await executor.close();
  }
}
