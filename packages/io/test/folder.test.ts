import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { checkOutputFolder, formatCsv, writeOutputFolder } from "../src/index.js";
import { joined, newFolder, refusal, saved } from "./support.js";

vi.mock("node:fs", { spy: true });

const MANIFEST = ".graph-matern-outputs.json";
const contents = (folder) =>
  Object.fromEntries(
    fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), "utf8")]),
  );

async function earlierRun() {
  const folder = join(newFolder(), "deep", "out");
  await writeOutputFolder(folder, { "a.csv": "old a", "draws.csv": ["old ", Buffer.from("draws")] });
  fs.writeFileSync(join(folder, "notes.txt"), "mine");
  return folder;
}

test("a success removes stale outputs and keeps the user's files", async () => {
  const folder = await earlierRun();
  expect(contents(folder)["draws.csv"]).toBe("old draws");
  expect(await writeOutputFolder(folder, { "a.csv": "new", "b.csv": "b" })).toEqual({ warnings: [] });
  expect(contents(folder)).toEqual({
    "a.csv": "new",
    "b.csv": "b",
    "notes.txt": "mine",
    [MANIFEST]: expect.any(String),
  });
});

test("a file of the user's in the way, or an output that they changed, is kept", async () => {
  const folder = await earlierRun();
  fs.appendFileSync(join(folder, "draws.csv"), " with my remarks");
  const { warnings } = await writeOutputFolder(folder, { "notes.txt": "output" });
  expect(contents(folder)).toMatchObject({
    "notes.txt": "output",
    "notes.kept-1.txt": "mine",
    "draws.csv": "old draws with my remarks",
  });
  expect(warnings).toEqual([expect.stringMatching(/kept as .*notes.kept-1.txt/)]);
});

test("inputs are neither replaced nor removed", async () => {
  const folder = await earlierRun();
  const before = contents(folder);
  const inputs = [join(folder, "notes.txt"), join(folder, "draws.csv")];
  expect(await refusal(() => writeOutputFolder(folder, { "notes.txt": "" }, { inputs }))).toMatch(
    /is an input/,
  );
  expect(contents(folder)).toEqual(before);
  await writeOutputFolder(folder, { "a.csv": "" }, { inputs });
  expect(contents(folder)["draws.csv"]).toBe("old draws");
});

test("a list of outputs cannot reach outside its folder", async () => {
  const folder = await earlierRun();
  fs.writeFileSync(join(folder, "../mine"), "1");
  fs.writeFileSync(join(folder, MANIFEST), '{"files":{"../mine":1}}');
  await writeOutputFolder(folder, { "b.csv": "" });
  expect(fs.existsSync(join(folder, "../mine"))).toBe(true);
  expect(await refusal(() => writeOutputFolder(folder, { "../mine": "" }))).toMatch(/cannot be the name/);
});

test("a failure or an abort leaves everything as it was", async () => {
  const [folder, empty] = [await earlierRun(), newFolder()];
  const before = contents(folder);
  function* halfway(action) {
    yield "first";
    action();
    yield "second";
  }
  const fail = () => {
    throw new Error("broken");
  };
  for (const target of [folder, join(empty, "new", "out")]) {
    await expect(writeOutputFolder(target, { "a.csv": "new", "b.csv": halfway(fail) })).rejects.toThrow(
      "broken",
    );
    const controller = new AbortController();
    const files = { "a.csv": halfway(() => controller.abort(new Error("stopped"))) };
    await expect(writeOutputFolder(target, files, { signal: controller.signal })).rejects.toThrow("stopped");
  }
  expect([contents(folder), contents(empty)]).toEqual([before, {}]);
});

test.each([0, 1, 2, 3, 4, 5, 6])("rename %i fails, and the earlier ones are undone", async (failing) => {
  const { renameSync } = await vi.importActual("node:fs");
  const folder = await earlierRun();
  const before = contents(folder);
  let calls = 0;
  vi.mocked(fs.renameSync).mockImplementation((from, to) => {
    if (calls++ === failing) throw Object.assign(new Error("busy"), { code: "EBUSY", syscall: "rename" });
    renameSync(from, to);
  });
  expect(await refusal(() => writeOutputFolder(folder, { "a.csv": "new", "notes.txt": "new" }))).toMatch(
    /open in another program/,
  );
  expect(contents(folder)).toEqual(before);
});

test.skipIf(process.platform === "win32")("Ctrl-C in mid-file leaves everything as it was", async () => {
  const folder = await earlierRun();
  const before = contents(folder);
  const script = `
    import { writeOutputFolder } from ${JSON.stringify(new URL("../src/disk/folder.ts", import.meta.url))};
    function* endless() { yield "a"; process.kill(process.pid, "SIGINT"); for (;;) yield "b"; }
    await writeOutputFolder(${JSON.stringify(folder)}, { "a.csv": endless() });`;
  const flags = ["--conditions=graph-matern-source", "--import=tsx", "--input-type=module", "--eval", script];
  expect(spawnSync(process.execPath, flags, { timeout: 60_000 }).signal).toBe("SIGINT");
  expect(contents(folder)).toEqual(before);
});

test("a path through a file is refused beforehand", async () => {
  expect(await refusal(() => checkOutputFolder(join(saved("file", ""), "out")))).toMatch(/file is a file/);
});

test("columns can lie within a block", () => {
  const values = Float64Array.of(-1, 0.1, Number.NaN, 1e21);
  const columns = [0, 1].map((offset) => ({ name: `=c${offset}`, values, offset, stride: 2 }));
  expect(joined(formatCsv(columns))).toBe("'=c0,'=c1\n-1,0.1\n,1e+21\n");
  expect(() => formatCsv(columns, 3)).toThrow(/fewer than 3 rows/);
});
