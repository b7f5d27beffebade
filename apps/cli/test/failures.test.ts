import { existsSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { cli, FIXED, files, MODEL, POINTS, succeeds, useFolder, write } from "./harness.js";

useFolder();

beforeAll(() => {
  write("nodes.csv", "id,x,y,v,none\na,0,0,1,\nb,1,0,2,\nc,0,1,,\n");
  write("hole.csv", "x,y,v\n0,0,1\n1,,2\n0,1,3\n");
  write("word.csv", "x,y,v\n0,0,1\n1,east,2\n0,1,3\n");
  write("control.csv", "x,y,v\n0,0,\u001b[2Ja\n1,0,\u001b[2Ja\n");
  write("negative.csv", "from,to,weight\na,b,1\nb,c,-2\n");
  write("stranger.csv", "from,to\na,b\nb,z\n");
  write("links.csv", "from,to\na,b\nb,c\n");
  const square = [
    [-1, -1],
    [2, -1],
    [2, 2],
    [-1, 2],
    [-1, -1],
  ];
  const shore = { type: "Feature", properties: {}, geometry: { type: "Polygon", coordinates: [square] } };
  write("shore.geojson", JSON.stringify({ type: "FeatureCollection", features: [shore] }));
  write("inland.csv", "id,x,y,v\na,0,0,1\nb,1,0,2\nc,0,1,3\nfar,9,9,4\n");
  write("typo.json", '{ "smothness": 2 }');
  write("torn.json", '{ "k": ');
});

describe("bad input and usage", () => {
  it.each([
    ["fit hole.csv --coords x,y --target v", /hole.csv, line 3, column "y".*missing/],
    ["fit word.csv --coords x,y --target v", /word.csv, line 3, column "y".*"east"/],
    ["fit nodes.csv --id id --edges negative.csv --target v", /negative.csv, line 3.*-2/],
    ["fit nodes.csv --id id --edges stranger.csv --target v", /stranger.csv, line 3.*"z"/],
    ["fit nodes.csv --coords x,y --target none", /nodes.csv has no observations.*"none"/],
    ["fit absent.csv --coords x,y --target v", /absent.csv/],
    ["fit control.csv --coords x,y --target v", /one class/],
    [`fit ${POINTS} --target cuont`, /Did you mean "count"/],
    ["fit points.csv --target v", /perhaps --coords x,y/],
    [`fit ${POINTS}`, /needs --target/],
    [`fit ${POINTS} --target x`, /also one of the coordinates/],
    [`fit ${POINTS} --target v --covariates v`, /its own covariate/],
    [`fit ${POINTS} --target v --likelihood poisson`, /points.csv, line 3, column "v".*whole number/],
    [`fit ${POINTS} --target v --noise zone`, /points.csv, line 2, column "zone".*positive/],
    [`fit ${POINTS} --target v --smothness 2`, /unknown option '--smothness'/],
    [`fit ${POINTS} --target v --folds 3`, /unknown option '--folds'/],
    [`fit ${POINTS} --target v --k five`, /--k needs a number, not "five"/],
    [`fit ${POINTS} --target v --k 0`, /--k must be a whole number/],
    [`fit ${POINTS} --target v --threads 0`, /--threads must be/],
    [`fit ${POINTS} --target v --lonlat x,y`, /--coords and --lonlat/],
    [`fit ${POINTS} --target v --graph knn --radius 1`, /--radius has no effect/],
    [`fit ${POINTS} --target v --iterations 100`, /--iterations has no effect/],
    [`fit ${POINTS} --target v --field-modes 3`, /--field-modes has no effect/],
    [`fit ${POINTS} --target v --exposure size`, /no use for exposure/],
    [`fit ${POINTS} --target count --likelihood poisson --noise 1`, /--noise has no effect/],
    [`fit ${POINTS} --target v --kernel self-tuning --bandwidth 1`, /"bandwidth" has no effect/],
    [
      `fit ${POINTS} --target v --kernel gaussian --kernel-option bandwidth`,
      /--kernel-option needs NAME=VALUE/,
    ],
    [`fit ${POINTS} --target v --weight-column w`, /--weight-column has no effect/],
    [`fit ${POINTS} --target v --queue mine`, /--queue has no effect/],
    [`fit ${POINTS} --target level --inference mcmc`, /two classes/],
    [`fit ${POINTS} --target size --suggest 2`, /--suggest picks among/],
    [`fit ${POINTS} --target v --config typo.json`, /typo.json: "smothness" is not a flag of fit/],
    [`fit ${POINTS} --target v --config torn.json`, /torn.json cannot be read/],
    ["fit nodes.csv --id id --edges links.csv --target v --k 2", /--k has no effect with --edges/],
    [`cv ${POINTS} --target v --folds 3 --holdout 0.1`, /--folds has no effect/],
    ["fit inland.csv --id id --coords x,y --target v --boundary shore.geojson", /The site "far" in row 4/],
    [`fit ${POINTS} --target v --exceed high`, /--exceed needs numbers/],
    [`fit ${POINTS} --target v --quantiles 95`, /--quantiles/],
    [`fit ${POINTS} --target v --persistence 0.5`, /--persistence has no effect/],
    [`fit ${POINTS} --target v --random-sd 1`, /--random-sd has no effect/],
    [`fit ${POINTS} --target v --smooth v`, /its own covariate/],
    [`fit ${POINTS} --target v --varying state`, /points.csv, line \d+, column "state"/],
    [`fit ${POINTS} --target v --date-order dym`, /--date-order must be/],
    [`fit ${POINTS} --target state --likelihood probit --censored zone`, /--censored has no effect/],
    [`cv ${POINTS} --target v --forecast 1`, /no --time/],
    [`cv ${POINTS} --target v --folds 65`, /too few/],
    [`sample ${POINTS} --draws 0`, /--draws must be/],
    [`sample ${POINTS} --draws 2 --smoothness infer`, /--smoothness/],
    [`sample ${POINTS} --draws 2 --method dice`, /no sampling method "dice"/],
    ["predict nowhere points.csv", /no saved fit at nowhere/],
    ["fitt points.csv", /unknown command 'fitt'/],
  ])("exits 2 on: %s", async (line, message) => {
    const { code, stdout, stderr } = await cli(`${line} --out never`);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at |`|(?!\n)\p{Cc}/mu);
    expect([code, stdout, existsSync("never")]).toEqual([2, "", false]);
  });

  it("refuses a folder that cannot be written", async () => {
    expect(await cli(`fit ${FIXED} --target v --out points.csv/inside`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/cannot be written/),
    });
  });
});

it("exits 1 on a numerical failure, with a remedy, and leaves an earlier folder as it was", async () => {
  await succeeds(cli(`fit ${FIXED} --target v --out kept`));
  const before = files("kept");
  const { code, stderr } = await cli(
    `fit ${MODEL} --target v --smoothness 12 --tau 1e-6 --solver precision --out kept`,
  );
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: .*\nUse .*\n$/m)]);
  expect(files("kept")).toEqual(before);
});

it("exits 0 after help and the version", async () => {
  expect(await cli("cv --help")).toMatchObject({ code: 0, stdout: expect.stringContaining("--holdout") });
  expect(await cli("--version")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+/) });
});
