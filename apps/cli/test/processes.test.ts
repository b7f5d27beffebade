import { cpSync, existsSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { hasRedis, startRedis } from "../../../packages/jobs-redis/test/redis-server.js";
import {
  cli,
  FIXED,
  files,
  MODEL,
  numbers,
  POINTS,
  rows,
  start,
  succeeds,
  summary,
  surfaceError,
  text,
  useFolder,
  write,
} from "./harness.js";

// These tests run the built program, which loads plugins and starts threads as it does for users.
useFolder();

const run = (line: string, env = {}) => start(line, env).done;
const KERNEL = "--plugin ./plugins/cauchy-kernel.mjs --k 5 --kernel cauchy --kernel-option bandwidth=0.1";
const FOLDS = `cv ${POINTS} --target v ${KERNEL} --laplacian volume --smoothness 2 --folds 3`;

beforeAll(() => {
  cpSync(new URL("../../../examples/plugins", import.meta.url), "plugins", { recursive: true });
  write(
    "node_modules/my-plugins/package.json",
    '{ "name": "my-plugins", "type": "module", "exports": "./index.js" }',
  );
  write("node_modules/my-plugins/index.js", text("plugins/regularized-laplacian.mjs"));
});

describe("plugins from outside", () => {
  it("lists the four examples, and finds that they conform", async () => {
    const flags = [
      "cauchy-kernel",
      "regularized-laplacian",
      "logistic-likelihood",
      "independence-sampler",
    ].map((name) => `--plugin ./plugins/${name}.mjs`);
    expect((await succeeds(run(`plugins ${flags[0]}`))).stdout).toMatch(
      /cauchy .*\n.*--kernel-option bandwidth=NUMBER/,
    );
    const { stdout } = await succeeds(run(`plugins --check ${flags.join(" ")}`));
    for (const name of ["cauchy", "regularized", "logistic", "independence"])
      expect(stdout).toMatch(new RegExp(` ${name} +conforms`));
  });

  it("weighs edges with a kernel from a file", async () => {
    await succeeds(run(`graph ${POINTS} ${KERNEL} --out weighed`));
    const points = rows("points.csv");
    for (const { source, target, weight } of rows("weighed/edges.csv")) {
      const [a, b] = [points[Number(source)], points[Number(target)]];
      expect(Number(weight)).toBeCloseTo(1 / (1 + (Math.hypot(a.x - b.x, a.y - b.y) / 0.1) ** 2), 12);
    }
  });

  it("takes a Laplacian from a package, and needs it no more to predict", async () => {
    const model = `fit ${POINTS} --target v --k 5 --smoothness 2`;
    await succeeds(
      run(
        `${model} --plugin my-plugins --laplacian regularized --laplacian-option strength=0 --out packaged`,
      ),
    );
    await succeeds(run(`${model} --laplacian symmetric --out symmetric`));
    expect(summary("packaged").logEvidence).toBeCloseTo(summary("symmetric").logEvidence, 8);
    await succeeds(cli("predict packaged points.csv --out later"));
  });

  it("fits a likelihood that gives only its density, by Laplace and by a sampler on threads", async () => {
    const model = `fit ${FIXED} --target v --plugin ./plugins/logistic-likelihood.mjs --likelihood logistic`;
    await succeeds(run(`${model} --out laplace`));
    expect(surfaceError("laplace")).toBeLessThan(0.15);
    await succeeds(
      run(
        `${model} --plugin ./plugins/independence-sampler.mjs --sampler independence --iterations 2000 --chains 2 --threads 2 --out sampled`,
      ),
    );
    expect(summary("sampled").mcmc.sampler).toBe("independence");
    const [mode, sd, mean] = [
      numbers("laplace/predictions.csv", "mean"),
      numbers("laplace/predictions.csv", "sd"),
      numbers("sampled/predictions.csv", "mean"),
    ];
    // The posterior is nearly symmetric, so its mean lies near its mode.
    for (const row of mode.keys()) expect(Math.abs(mean[row] - mode[row])).toBeLessThan(0.5 * sd[row]);
    expect(await cli("predict laplace points.csv --out none")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no likelihood named "logistic"/),
    });
  });

  const plugin = (name: string, made: string) =>
    `export default { kind: "kernel", name: "${name}", description: "", create: () => (${made}) };`;
  it.each([
    ["clash", plugin("gaussian", "{}"), /two kernels named "gaussian"/],
    ["shapeless", "export default { name: 'mine' };", /"mine" is malformed/],
    ["empty", "export const nothing = 1;", /exports no plugin/],
    ["broken", "export default {", /failed to load/],
    ["weightless", plugin("mine", "{ name: 'mine' }"), /no weight function/],
    [
      "faulty",
      plugin("mine", "{ name: 'mine', weight: () => width }"),
      /faulty.mjs failed: width is not defined\n.*faulty.mjs:1/,
    ],
  ])("refuses a module that is %s", async (name, source, message) => {
    write(`${name}.mjs`, source);
    const { code, stderr } = await run(`graph ${POINTS} --plugin ./${name}.mjs --kernel mine --out never`);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it("fails the check of a kernel that is not symmetric", async () => {
    write("lopsided.mjs", plugin("lopsided", "{ name: 'lopsided', weight: (_, edge) => 1 + edge.source }"));
    expect(await run("plugins --check --plugin ./lopsided.mjs")).toMatchObject({
      code: 2,
      stdout: expect.stringMatching(/lopsided +FAILS\n.*swapped/),
    });
  });
});

describe("jobs", () => {
  beforeAll(() => succeeds(run(`${FOLDS} --threads 1 --out inline`)));

  it("give the same files on threads", async () => {
    await succeeds(run(`${FOLDS} --threads 2 --out threads`));
    expect(files("threads")).toEqual(files("inline"));
  });

  it.skipIf(!hasRedis)("give the same files through Redis (needs redis-server)", async () => {
    const redis = await startRedis();
    const worker = start(`worker --redis ${redis.url} --threads 1 --plugin ./plugins/cauchy-kernel.mjs`);
    try {
      await worker.saying(/Waiting for jobs/);
      await succeeds(run(`${FOLDS} --redis ${redis.url} --out queued`));
      expect(files("queued")).toEqual(files("inline"));
      worker.child.kill("SIGINT");
      expect((await succeeds(worker.done)).stderr.match(/Finished a fold job/g)).toHaveLength(3);
    } finally {
      worker.child.kill("SIGKILL");
      await redis.stop();
    }
  });
});

describe("the process", () => {
  it.each([1, 2])(
    "stops at Ctrl-C in the midst of work on %d threads, and writes nothing",
    async (threads) => {
      const endless =
        '{ name: "endless", step() {}, init() { require("node:fs").writeSync(2, "busy"); for (;;); } }';
      write(
        "endless.cjs",
        `module.exports = { kind: "sampler", name: "endless", description: "", create: () => (${endless}) };`,
      );
      const fit = start(
        `fit ${FIXED} --target v --plugin ./endless.cjs --sampler endless --threads ${threads} --out stopped`,
      );
      try {
        await fit.saying(/busy/);
        fit.child.kill("SIGINT");
        const { code, signal } = await fit.done;
        expect(signal === "SIGINT" || code === 130).toBe(true);
        expect(existsSync("stopped")).toBe(false);
      } finally {
        fit.child.kill("SIGKILL");
      }
    },
  );

  it("gives the same files for the same seed, also from the config that it wrote", async () => {
    await succeeds(run(`fit ${MODEL} --target v --draws 3 --suggest 2 --seed 4 --out first`));
    await succeeds(run("--config first/config.json --out again"));
    expect(files("again")).toEqual(files("first"));
    await succeeds(run("fit --config first/config.json --seed 5 --out other"));
    expect(text("other/draws.csv")).not.toBe(text("first/draws.csv"));
    expect(Object.keys(rows("first/draws.csv")[0])).toEqual(["id", "draw_1", "draw_2", "draw_3"]);
    expect(rows("first/suggestions.csv").map(({ id }) => Number(id) % 5)).toEqual([0, 0]);
  });

  it("records the kernels that it ran on", async () => {
    await succeeds(run(`fit ${MODEL} --target v --out portable`, { GRAPH_MATERN_BACKEND: "typescript" }));
    expect(summary("portable").backend).toBe("typescript");
  });
});
