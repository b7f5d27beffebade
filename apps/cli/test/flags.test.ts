import { beforeAll, describe, expect, it } from "vitest";
import { cli, FIXED, numbers, rows, succeeds, summary, text, useFolder, write } from "./harness.js";

// That each flag reaches the model and its file. The libraries' own tests hold the numbers against dense algebra.

useFolder();

const PANEL = "panel.csv --id area --edges chain.csv --smoothness 2 --dimension 1 --tau 1 --amplitude 2";
const DAYS = ["28/02/24", "29/02/24", "01/03/24"];

beforeAll(() => {
  const areas = [..."abcdef"];
  const lines = DAYS.flatMap((day, t) =>
    areas.map((area, k) =>
      [area, day, k % 2 ? "odd" : "even", k + 1, Math.sin(k / 2 + t / 3) + 2 * (k % 2)].join(),
    ),
  );
  write("panel.csv", ["area,day,lab,size,v", ...lines].join("\n"));
  write("chain.csv", ["from,to", ...areas.slice(1).map((area, k) => `${areas[k]},${area}`)].join("\n"));
});

describe("what people decide with", () => {
  it("gives the same quantiles, exceedance and totals from fit and from predict", async () => {
    const asked = "--quantiles 0.025,0.5 --exceed -0.5 --total-by zone --total-weight size";
    await succeeds(cli(`fit ${FIXED} --target v ${asked} --out asked`));
    await succeeds(cli(`predict asked points.csv ${asked} --out again`));
    const points = rows("points.csv");
    for (const folder of ["asked", "again"]) {
      const predicted = rows(`${folder}/predictions.csv`);
      for (const row of predicted) {
        expect(Number(row["q_0.025"])).toBeCloseTo(Number(row.lower), 6);
        expect(Number(row["exceed_-0.5"]) > 0.5).toBe(Number(row["q_0.5"]) > -0.5);
      }
      const totals = rows(`${folder}/totals.csv`);
      expect(totals.map(({ group }) => group)).toEqual(["0", "1", "2"]);
      for (const { group, total } of totals) {
        const parts = points.map(({ zone, size }, row) =>
          zone === group ? size * predicted[row].prediction : 0,
        );
        expect(Number(total)).toBeCloseTo(
          parts.reduce((a, b) => a + b),
          6,
        );
      }
    }
    expect(text("asked/report.html")).toContain("Chance of exceeding −0.5");
  });

  it("reads limits from cells and from a column alike", async () => {
    const points = rows("points.csv").map(({ name, x, y, v }) => ({
      place: [name, x, y],
      v,
      low: v !== "" && v < 0,
    }));
    const lines = points.map(({ place, v, low }) =>
      [...place, low ? "<0" : v, low ? 0 : v, Number(low)].join(),
    );
    write("limits.csv", ["name,x,y,cells,v,low", ...lines].join("\n"));
    const model = FIXED.replace("points", "limits");
    await succeeds(cli(`fit ${model} --target cells --out cells`));
    await succeeds(cli(`fit ${model} --target v --censored low --out column`));
    expect(text("cells/predictions.csv")).toBe(text("column/predictions.csv"));
    expect(numbers("cells/predictions.csv", "censored")).toEqual(points.map(({ low }) => Number(low)));
    expect(Math.min(...numbers("cells/predictions.csv", "mean"))).toBeLessThan(-0.1);
  });
});

describe("time and terms", () => {
  const TERMS = "--time day --date-order dmy --persistence 0.5 --random lab --random-sd 1 --noise 0.1";

  it("writes terms that add up to the predictor, repeats from its config, and predicts from its own columns", async () => {
    await succeeds(cli(`fit ${PANEL} --target v ${TERMS} --mean zero --out panel`));
    const mean = numbers("panel/predictions.csv", "mean");
    rows("panel/terms.csv").forEach(({ field_mean, lab_mean }, row) => {
      expect(Number(field_mean) + Number(lab_mean)).toBeCloseTo(mean[row], 8);
    });
    expect(rows("panel/effects.csv").map(({ term, level }) => `${term} ${level}`)).toEqual([
      "lab even",
      "lab odd",
    ]);
    expect(summary("panel")).toMatchObject({ graph: { nodes: 6 }, hyperparameters: { persistence: 0.5 } });

    await succeeds(cli("--config panel/config.json --out repeated"));
    expect(text("repeated/terms.csv")).toBe(text("panel/terms.csv"));

    write("new.csv", "area,when,lab\nd,2024-02-29,odd\n");
    expect((await cli("predict panel new.csv --out new")).stderr).toMatch(/no column "day".*\n.*--time/);
    await succeeds(cli("predict panel new.csv --time when --out new"));
    expect(numbers("new/predictions.csv", "mean")[0]).toBeCloseTo(mean[9], 6);
  });

  it.each([
    ["--forecast 1", ({ day }) => (day === DAYS[2] ? "held" : "")],
    ["--group area --folds 6", ({ area }) => area],
  ])("cv %s holds out whole units", async (split, unitOf) => {
    await succeeds(cli(`cv ${PANEL} --target v ${TERMS} ${split} --threads 1 --out held`));
    const folds = rows("held/predictions.csv").map(({ fold }) => fold);
    const units = rows("panel.csv").map(unitOf);
    const partition = (keys: string[]) => keys.map((key) => (key === "" ? -1 : keys.indexOf(key)));
    expect(partition(folds)).toEqual(partition(units));
  });
});

it("leads with the range and the sds, and writes drawn classes as labels", async () => {
  const { stdout } = await succeeds(cli(`fit ${FIXED} --target v --out leading`));
  expect(stdout).toMatch(/observations\.\n +range +[\d.]+\n +field sd +[\d.]+\n +noise sd +0\.1\n/);
  await succeeds(cli(`fit ${FIXED} --target level --draws 3 --out classes`));
  expect(new Set(rows("classes/draws.csv").map(({ draw_3 }) => draw_3.replace(/\W/g, "")))).toEqual(
    new Set(["low", "mid", "high"]),
  );
});
