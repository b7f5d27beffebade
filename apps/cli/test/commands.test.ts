import { existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import {
  cli,
  FIXED,
  MODEL,
  numbers,
  POINTS,
  rows,
  succeeds,
  summary,
  surfaceError,
  text,
  useFolder,
  write,
} from "./harness.js";

useFolder();

// The surface has an sd of 0.55, and the noise one of 0.1.
const CLOSE = 0.15;

describe("fit", () => {
  it("fills the gaps with no flag about the model, and writes what the contract names", async () => {
    const { stdout } = await succeeds(cli(`fit ${POINTS} --target v --out plain`));
    const table = rows("plain/predictions.csv");
    expect(Object.keys(table[0]).slice(0, 8).join()).toBe(
      "id,observed,mean,sd,prediction,prediction_sd,lower,upper",
    );
    expect(table.map(({ id, observed }) => [id, observed])).toEqual(
      rows("points.csv").map(({ name, v }) => [name, v]),
    );
    expect(surfaceError("plain")).toBeLessThan(CLOSE);
    const positive = expect.toSatisfy((value) => value > 0);
    expect(summary("plain")).toMatchObject({
      logEvidence: expect.any(Number),
      hyperparameters: { tau: positive, smoothness: positive, amplitude: positive, noise: positive },
      converged: true,
      backend: expect.stringMatching(/^(native|wasm|typescript)$/),
      leaveOneOut: { rows: 64, rmse: positive },
    });
    expect(summary("plain").candidates.filter(({ chosen }) => chosen)).toHaveLength(1);
    expect(text("plain/report.html")).toContain("<svg");
    expect(stdout).toMatch(/80 rows from 64 observations/);
  });

  it("reads a config's paths from its own folder, and hyperpriors from it", async () => {
    const config = {
      table: "../points.csv",
      coords: "x,y",
      target: "v",
      k: 5,
      smoothness: 2,
      noise: { median: 0.3, spread: 0.001 },
      out: "here",
    };
    write("project/run.json", JSON.stringify(config));
    expect(await cli("fit --config project/run.json --quiet")).toMatchObject({ code: 0, stdout: "" });
    expect(summary("project/here").hyperparameters.noise).toBeCloseTo(0.3, 3);
  });

  it("takes covariates, categories and a noise for each row", async () => {
    await succeeds(
      cli(`fit ${MODEL} --target v --covariates size --categorical zone --noise error --out rich`),
    );
    expect(rows("rich/coefficients.csv").map(({ name }) => name)).toEqual([
      "constant",
      "size",
      "zone=1",
      "zone=2",
    ]);
    const errors = numbers("points.csv", "error");
    rows("rich/predictions.csv").forEach(({ sd, prediction_sd }, row) => {
      expect(Number(prediction_sd)).toBeCloseTo(Math.hypot(Number(sd), errors[row]), 12);
    });
  });

  it("classifies, and keeps a label from becoming a formula", async () => {
    await succeeds(cli(`fit ${MODEL} --target level --out classes`));
    const table = rows("classes/predictions.csv");
    for (const row of table)
      expect(Number(row["p_=low"]) + Number(row.p_mid) + Number(row.p_high)).toBeCloseTo(1, 12);
    expect(table.filter(({ observed, prediction }) => observed === prediction).length).toBeGreaterThan(55);
    expect(text("classes/predictions.csv")).not.toMatch(/,"?=/);
  });

  it("integrates over the hyperparameters of a count model", async () => {
    await succeeds(
      cli(`fit ${MODEL} --target count --likelihood poisson --exposure size --inference inla --out counts`),
    );
    expect(surfaceError("counts", "points.csv", "mean")).toBeLessThan(CLOSE);
    const { hyperparameters, hyperparameterIntervals } = summary("counts");
    expect(hyperparameterIntervals.map(({ name }) => name)).toEqual(["tau", "amplitude"]);
    for (const { name, lower, upper } of hyperparameterIntervals)
      expect(lower < hyperparameters[name] && hyperparameters[name] < upper).toBe(true);
    expect(rows("counts/predictions.csv")[0]).toHaveProperty("mean_lower");
  });

  it("writes a learned field", async () => {
    await succeeds(cli(`fit ${MODEL} --target v --nonstationary tau --field-modes 4 --out field`));
    const [tau, length] = ["tau", "length_scale"].map((column) => numbers("field/predictions.csv", column));
    expect(new Set(tau).size).toBe(80);
    for (const row of tau.keys()) expect(length[row] ** 2 * tau[row]).toBeCloseTo(length[0] ** 2 * tau[0], 9);
  });

  it("warns of chains that are too short", async () => {
    const { stderr } = await succeeds(
      cli(`fit ${MODEL} --target v --sampler gibbs --iterations 20 --threads 1 --out short`),
    );
    expect(stderr).toMatch(/warning: The effective sample size/);
    expect(summary("short").converged).toBe(false);
  });

  it("gives GeoJSON for GeoJSON, joining polygons by their borders", async () => {
    const features = Array.from({ length: 12 }, (_, i) => ({
      type: "Feature",
      properties: { v: i === 5 ? null : i },
      geometry: {
        type: "Polygon",
        coordinates: [
          [
            [i, 0],
            [i + 1, 0],
            [i + 1, 1],
            [i, 1],
            [i, 0],
          ],
        ],
      },
    }));
    write("strip.geojson", JSON.stringify({ type: "FeatureCollection", features }));
    await succeeds(cli("fit strip.geojson --target v --smoothness 2 --out strip"));
    expect(summary("strip").graph).toMatchObject({ nodes: 12, edges: 11 });
    const written = JSON.parse(text("strip/predictions.geojson")).features[5];
    expect(written.geometry).toEqual(features[5].geometry);
    expect(written.properties.prediction).toBeCloseTo(5, 0);
  });

  it("removes its own stale files from an earlier folder, and no others", async () => {
    await succeeds(cli(`fit ${FIXED} --target v --draws 2 --out reused`));
    write("reused/notes.txt", "mine");
    await succeeds(cli(`fit ${FIXED} --target v --out reused`));
    expect([existsSync("reused/draws.csv"), text("reused/notes.txt")]).toEqual([false, "mine"]);
  });
});

describe("cv", () => {
  it("scores each observed row once, as its predictions.csv shows", async () => {
    await succeeds(cli(`cv ${MODEL} --target v --folds 4 --threads 1 --out folds`));
    const held = rows("folds/predictions.csv").filter(({ fold }) => fold !== "");
    expect(held).toHaveLength(64);
    const squares = held.map(({ observed, prediction }) => (Number(observed) - Number(prediction)) ** 2);
    expect(summary("folds").scores.rmse).toBeCloseTo(Math.sqrt(squares.reduce((a, b) => a + b) / 64), 12);
    expect(Object.keys(rows("folds/scores.csv")[0]).join()).toBe(
      "repeat,fold,rows,rmse,crps,log_score,coverage,joint_log_score",
    );
  });

  it("repeats a hold-out of labels", async () => {
    await succeeds(cli(`cv ${MODEL} --target state --holdout 0.25 --repeats 3 --threads 1 --out holdout`));
    expect(numbers("holdout/scores.csv", "rows")).toEqual([16, 16, 16]);
    expect(summary("holdout").scores.errorRate).toBeLessThan(0.3);
  });
});

describe("predict", () => {
  it("reads a new table by the fit's own columns", async () => {
    await succeeds(cli(`fit ${MODEL} --target v --categorical zone --out fitted`));
    write(
      "grid.csv",
      [
        "zone,y,x",
        ...Array.from(
          { length: 25 },
          (_, i) => `${i % 3},${0.1 + (i % 5) / 5},${0.1 + Math.floor(i / 5) / 5}`,
        ),
      ].join("\n"),
    );
    expect((await succeeds(cli("predict fitted grid.csv --out grid"))).stderr).not.toMatch(/warning/);
    expect(surfaceError("grid", "grid.csv")).toBeLessThan(2 * CLOSE);

    write("metres.csv", "zone,east,north\n1,500,700\n");
    expect((await cli("predict fitted metres.csv --out far")).stderr).toMatch(/no column "x".*\n.*--coords/);
    expect((await succeeds(cli("predict fitted metres.csv --coords east,north --out far"))).stderr).toMatch(
      /units/,
    );
    expect(await cli("predict fitted grid.csv --out fitted")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/overwritten/),
    });

    write("broken/model.gmfit", readFileSync("fitted/model.gmfit").subarray(0, 999));
    expect(await cli("predict broken grid.csv --out none")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/model.gmfit.*damaged/),
    });
  });
});

describe("graph and sample", () => {
  it("exports a graph that gives the same fit when it is read back", async () => {
    await succeeds(cli(`graph ${POINTS} --k 5 --kernel self-tuning --out graph`));
    expect(summary("graph")).toMatchObject({
      nodes: 80,
      components: 1,
      neighbors: { least: 5 },
      edges: rows("graph/edges.csv").length,
    });
    const model = "--target v --laplacian symmetric --smoothness 2 --dimension 2";
    await succeeds(cli(`fit ${POINTS} --k 5 --kernel self-tuning ${model} --out built`));
    for (const file of ["edges.csv", "graph.mtx"]) {
      const id = file === "edges.csv" ? "--id name" : "";
      await succeeds(cli(`fit points.csv ${id} --edges graph/${file} ${model} --out read-${file}`));
      expect(summary(`read-${file}`).logEvidence).toBeCloseTo(summary("built").logEvidence, 8);
    }

    write("some.csv", "name\n007\n");
    await succeeds(cli("predict read-edges.csv some.csv --out some"));
    expect(numbers("some/predictions.csv", "mean")[0]).toBeCloseTo(
      numbers("built/predictions.csv", "mean")[7],
      7,
    );
    write("some.csv", "name\n007\n999\n");
    expect((await cli("predict read-edges.csv some.csv --out some")).stderr).toMatch(
      /line 3.*"999" is not a node/,
    );
  });

  it.each(["cholesky", "rational", "chebyshev", "karhunen-loeve"])(
    "draws the variance of a two-node graph by %s",
    async (method) => {
      write("pair.csv", "name\na\nb\n");
      write("link.csv", "from,to\na,b\n");
      const prior = "--laplacian unnormalized --smoothness 2 --dimension 2 --tau 1 --amplitude 3";
      await succeeds(
        cli(
          `sample pair.csv --id name --edges link.csv ${prior} --method ${method} --draws 4000 --out draws`,
        ),
      );
      const draws = Object.values(rows("draws/draws.csv")[0]).slice(1).map(Number);
      // B has the eigenvalues 1 and 3, so the variance is 9 (1 + 1/9) / 2. The bound is four standard errors.
      expect(Math.abs(draws.reduce((sum, value) => sum + value * value, 0) / 4000 / 5 - 1)).toBeLessThan(
        4 * Math.sqrt(2 / 4000),
      );
    },
  );
});
