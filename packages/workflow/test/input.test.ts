import { execFileSync } from "node:child_process";
import { parseTable } from "@graph-matern/io/portable";
import { describe, expect, test } from "vitest";
import { commandLine } from "../src/flags/index.js";
import { guessFlags } from "../src/index.js";
import { resolveNames } from "../src/input/names.js";

const tableOf = (...lines: string[]) => parseTable(lines.join("\n"), "table.csv");

describe("guesses", () => {
  test.each([
    [
      "station,Longitude (deg),Latitude (deg),elev,rain",
      { lonlat: ["Longitude (deg)", "Latitude (deg)"], target: "rain" },
    ],
    [
      "id,decimalLatitude,decimalLongitude,depth,count",
      { lonlat: ["decimalLongitude", "decimalLatitude"], target: "count" },
    ],
    ["site,utm_x,utm_y,year,zinc", { coords: ["utm_x", "utm_y"], time: "year", target: "zinc" }],
    ["x,y,lon,lat,ozone", { lonlat: ["lon", "lat"], target: "ozone" }],
    ["x_error,x,y,lead,value", { coords: ["x", "y"], target: "value" }],
    ["flat,long_run,max,days,z", { target: "flat" }],
  ])("%s", async (header, expected) => {
    const { exceed, ...guesses } = guessFlags(await tableOf(header, "1,2,3,4,5", "2,3,5,7,9", "3,5,8,9,14"));
    expect(guesses).toEqual(expected);
  });

  test("a column with gaps is the target, a constant date is no time, and no warning is left", async () => {
    const table = await tableOf(
      "x,y,date,a,b",
      "0,0,2024-01-01,-9999,5",
      "1,0,2024-01-01,2,",
      "0,1,2024-01-01,3,<1",
    );
    expect(guessFlags(table)).toMatchObject({ target: "b", time: undefined });
    expect(table.warnings).toEqual([]);
  });

  test("the file's name points to the target", async () => {
    expect(guessFlags(await parseTable("x,y,wind,Ozone\n0,0,1,2\n1,1,2,3", "ny-ozone.csv")).target).toBe(
      "Ozone",
    );
  });

  test("the threshold lies among the values, even where they differ only in late digits", async () => {
    const table = await tableOf(
      "p,kind",
      ...Array.from({ length: 21 }, (_, k) => `${1010 + k / 2},${"ab"[k % 2]}`),
    );
    expect(guessFlags(table).exceed).toEqual([1017.5]);
    expect(guessFlags(table, "kind").exceed).toBeUndefined();
  });
});

test("a name with commas survives a list flag", async () => {
  const table = await tableOf('"East, m","North, m",a,b,"a,b"', "1,2,3,4,5");
  expect(resolveNames(table, "East, m,North, m,a,b".split(","))).toEqual(["East, m", "North, m", "a", "b"]);
  expect(() => resolveNames(table, ["West", " m"])).toThrow(/"West"/);
});

test.skipIf(process.platform === "win32")("a shell gives back the words of a command", () => {
  const target = `it's "$HOME" \`id\` *; é\\`;
  const flags = {
    table: "-a b.csv",
    target,
    exceed: [-1, 2.5],
    kernelOptions: { a: 1, b: "x y" },
    quiet: true,
  };
  const printed = execFileSync("sh", ["-c", `printf '%s\\n' ${commandLine("fit", flags)}`], {
    encoding: "utf8",
  });
  expect(printed.trimEnd().split("\n")).toEqual([
    ...["graph-matern", "fit", "./-a b.csv", "--target", target],
    ...["--kernel-option", "a=1", "--kernel-option", "b=x y", "--exceed", "-1,2.5", "--quiet"],
  ]);
});
