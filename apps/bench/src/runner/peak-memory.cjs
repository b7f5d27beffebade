// Loaded into a measured process. At its exit, writes the peak resident memory in bytes to descriptor 3.
const { readFileSync, writeSync } = require("node:fs");
const { isMainThread } = require("node:worker_threads");

function peakKibibytes() {
  // On Linux, maxRSS also counts what the parent held when it forked.
  if (process.platform !== "linux") return process.resourceUsage().maxRSS;
  return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))[1]);
}

if (isMainThread) process.on("exit", () => writeSync(3, `${1024 * peakKibibytes()}`));
