import { expect, test } from "vitest";
import { memoryLeftInQuota, processorQuota } from "../src/quota.js";

const machine = (groups: string | undefined, files: Record<string, string>) => (path: string) =>
  path === "/proc/self/cgroup" ? groups : files[path.replace("/sys/fs/cgroup/", "")];

test("version 2: the tightest limit on the way up holds, and the file cache counts as free", () => {
  const read = machine("0::/pod/job\n", {
    "pod/cpu.max": "150000 100000\n",
    "pod/job/cpu.max": "max 100000\n",
    "pod/memory.max": "max\n",
    "pod/job/memory.max": "1000\n",
    "pod/job/memory.current": "700\n",
    "pod/job/memory.stat": "anon 400\ninactive_file 200\nactive_file 100\n",
  });
  expect([processorQuota(read), memoryLeftInQuota(read)]).toEqual([1.5, 600]);
});

test("version 1: a container sees its own group at the top, under the host's path", () => {
  const read = machine("5:memory:/docker/abc\n4:cpuset:/other\n3:cpu,cpuacct:/docker/abc\n0::/\n", {
    "cpu/cpu.cfs_quota_us": "300000\n",
    "cpu/cpu.cfs_period_us": "100000\n",
    "memory/memory.limit_in_bytes": "1000\n",
    "memory/memory.usage_in_bytes": "900\n",
    "memory/memory.stat": "inactive_file 1\nactive_file 1\ntotal_inactive_file 50\ntotal_active_file 30\n",
  });
  expect([processorQuota(read), memoryLeftInQuota(read)]).toEqual([3, 180]);
});

test.each([
  ["no control groups", machine(undefined, {})],
  [
    "a quota of −1",
    machine("3:cpu:/\n", { "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n" }),
  ],
])("with %s there is no limit", (_, read) => {
  expect(Math.min(processorQuota(read), memoryLeftInQuota(read))).toBe(Number.POSITIVE_INFINITY);
});
