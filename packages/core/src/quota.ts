// A container's limits, from Linux control groups of version 1 or 2. Node 20 counts the host's cores and memory.

/** The text of a file; undefined where there is none. */
export type ReadText = (path: string) => string | undefined;

const ROOT = "/sys/fs/cgroup";

/** Node's `process`, or undefined in a browser. Node's modules are reached through it, never imported. */
const host = typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;

function readText(path: string): string | undefined {
  try {
    return host?.getBuiltinModule("node:fs").readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

/** The folders of this process's group and of the groups above it, each of which may set a limit. */
function groupFolders(controller: string, read: ReadText): string[] {
  const groups = (read("/proc/self/cgroup") ?? "")
    .split("\n")
    .map((line) => /^\d+:([^:]*):(.*)$/.exec(line) ?? []);
  const own = groups.find(([, controllers]) => controllers?.split(",").includes(controller));
  const path = (own ?? groups.find(([, controllers]) => controllers === ""))?.[2];
  if (path === undefined) return [];
  const steps = path.split("/").filter(Boolean);
  const top = own ? `${ROOT}/${controller}` : ROOT;
  return Array.from({ length: steps.length + 1 }, (_, depth) => [top, ...steps.slice(0, depth)].join("/"));
}

/** A limit that is absent, "max" or −1 is none. */
const orUnlimited = (limit: number): number => (limit > 0 ? limit : Number.POSITIVE_INFINITY);

/** In cores, perhaps a fraction; infinite without a quota. */
export function processorQuota(read: ReadText): number {
  const quotas = groupFolders("cpu", read).map((folder) => {
    const [quota, period] = read(`${folder}/cpu.max`)?.split(" ") ?? [
      read(`${folder}/cpu.cfs_quota_us`),
      read(`${folder}/cpu.cfs_period_us`),
    ];
    return orUnlimited(Number(quota) / Number(period));
  });
  return Math.min(...quotas);
}

/** The bytes that the group can still take, counting its file cache as free; infinite without a quota. */
export function memoryLeftInQuota(read: ReadText): number {
  const left = groupFolders("memory", read).map((folder) => {
    const limit = orUnlimited(
      Number(read(`${folder}/memory.max`) ?? read(`${folder}/memory.limit_in_bytes`)),
    );
    if (!Number.isFinite(limit)) return limit;
    const used = Number(read(`${folder}/memory.current`) ?? read(`${folder}/memory.usage_in_bytes`) ?? 0);
    const statistics = read(`${folder}/memory.stat`) ?? "";
    // Version 1 counts the groups below only in the lines that start with "total_".
    const prefix = statistics.includes("total_active_file") ? "total_" : "";
    const entry = (name: string): number =>
      Number(new RegExp(`^${prefix}${name} (\\d+)`, "m").exec(statistics)?.[1] ?? 0);
    return Math.max(0, limit - used + entry("active_file") + entry("inactive_file"));
  });
  return Math.min(...left);
}

/** The cores that this process can keep busy, within its container's quota. 1 in a browser. */
export function availableCores(): number {
  const cores = host?.getBuiltinModule("node:os").availableParallelism() ?? 1;
  return Math.min(cores, Math.ceil(processorQuota(readText)));
}

/** The bytes that this process can still take, within its container's quota. Undefined in a browser. */
export function freeMemory(): number | undefined {
  if (!host) return undefined;
  const os = host.getBuiltinModule("node:os");
  // macOS counts its file cache as used, although it gives that up on demand.
  const free = host.platform === "darwin" ? os.totalmem() - host.memoryUsage.rss() : os.freemem();
  return Math.max(0, Math.min(free, memoryLeftInQuota(readText)));
}
