import { FRONT_COST, type Fronts, STORED_COST, UPDATE_COST } from "../symbolic/supernodes.js";

/** Which fronts are worked on by one thread alone, and which by all threads together. */
export interface Schedule {
  readonly threads: number;
  /** None, or at least two. Each holds whole subtrees, in postorder, for one thread. The costliest comes first. */
  readonly branches: readonly Int32Array[];
  /** The other fronts, in postorder. Their panels are shared among the threads. */
  readonly trunk: Int32Array;
  /** 1 at the fronts of a branch whose parent is in the trunk. */
  readonly handedOver: Uint8Array;
}

/** Below this cost, waking a second thread takes longer than it saves. */
const PARALLEL_COST = 3e7;
const BRANCHES_PER_THREAD = 3;
/** The fronts waiting between branches and trunk may take this share of the factor's memory, or this many entries. */
const HANDOVER_SHARE = 0.5;
const HANDOVER_ENTRIES = 2e6;

function subtreeCosts({ count, parent, pivots, size }: Fronts): { cost: Float64Array; total: number } {
  const cost = new Float64Array(count);
  let total = 0;
  for (let front = 0; front < count; front++) {
    const rows = size[front];
    const update = rows - pivots[front];
    const flops = (rows ** 3 - update ** 3) / 3;
    const own = FRONT_COST + flops + UPDATE_COST * update ** 2 + (STORED_COST / 2) * pivots[front] * rows;
    cost[front] += own;
    total += own;
    if (parent[front] >= 0) cost[parent[front]] += cost[front];
  }
  return { cost, total };
}

/** The roots of the largest subtrees that cost at most `limit`, as far as their fronts fit in memory. */
function branchRoots(
  { count, parent, size, valueStart }: Fronts,
  cost: Float64Array,
  limit: number,
): number[] {
  const roots: number[] = [];
  for (let front = 0; front < count; front++) {
    if (cost[front] <= limit && (parent[front] < 0 || cost[parent[front]] > limit)) roots.push(front);
  }
  roots.sort((a, b) => cost[b] - cost[a]);
  let room = Math.max(HANDOVER_ENTRIES, HANDOVER_SHARE * valueStart[count]);
  return roots.filter((root) => {
    const entries = parent[root] < 0 ? 0 : size[root] ** 2;
    if (entries > room) return false;
    room -= entries;
    return true;
  });
}

function scheduleOnTrunk(count: number, threads: number): Schedule {
  const trunk = Int32Array.from({ length: count }, (_, front) => front);
  return { threads, branches: [], trunk, handedOver: new Uint8Array(count) };
}

export function scheduleFronts(fronts: Fronts, availableThreads: number): Schedule {
  const { count, parent, childStart, child } = fronts;
  const { cost, total } = subtreeCosts(fronts);
  const threads = total < PARALLEL_COST ? 1 : availableThreads;
  const limit = total / (threads * BRANCHES_PER_THREAD);
  const handedOver = new Uint8Array(count);
  const inBranch = new Uint8Array(count);
  const branches: number[][] = [];
  // Small subtrees share a branch until it is worth a task.
  let load = Number.POSITIVE_INFINITY;
  for (const root of threads === 1 ? [] : branchRoots(fronts, cost, limit)) {
    if (load > limit / 16) {
      branches.push([]);
      load = 0;
    }
    load += cost[root];
    if (parent[root] >= 0) handedOver[root] = 1;
    let first = root;
    while (childStart[first] < childStart[first + 1]) first = child[childStart[first]];
    for (let front = first; front <= root; front++) branches[branches.length - 1].push(front);
    inBranch.fill(1, first, root + 1);
  }
  // A lone branch would not be one task. Its fronts would pass from thread to thread, and each has a lane of its own.
  if (branches.length === 1) return scheduleOnTrunk(count, threads);
  const trunk: number[] = [];
  for (let front = 0; front < count; front++) if (!inBranch[front]) trunk.push(front);
  return {
    threads,
    branches: branches.map((branch) => Int32Array.from(branch)),
    trunk: Int32Array.from(trunk),
    handedOver,
  };
}
