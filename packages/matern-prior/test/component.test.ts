import { checkComponent } from "@graph-matern/components";
import { logNormal } from "@graph-matern/core";
import { randomWalk } from "@graph-matern/laplacians";
import { expect, test } from "vitest";
import {
  lengthScaleField,
  maternComponent,
  maternPrior,
  priorHyperparameters,
  sumOfPriors,
} from "../src/index.js";
import { randomLaplacian } from "./dense.js";

const { operator } = randomLaplacian(30, randomWalk());
const field = () => lengthScaleField({ modes: 2, deviation: 0.5 });

test.each([
  ["stationary", { smoothness: 2, kappa: logNormal(1, 1) }],
  ["of learned smoothness", { smoothness: logNormal(1.4, 0.1), kappa: logNormal(1, 1) }],
  ["rough and varying", { smoothness: logNormal(0.6, 0.1), tau: field() }],
  [
    "varying in every way",
    { smoothness: logNormal(2.4, 0.1), tau: field(), kappa: field(), amplitude: field() },
  ],
  ["of varying amplitude", { smoothness: 3, tau: 0.5, amplitude: field() }],
])("a Matérn field %s conforms", (_, options) => {
  expect(checkComponent(maternComponent(maternPrior(operator, options).fields[0]))).toEqual([]);
});

test("a field's name follows those of its hyperparameters", () => {
  const part = (name?: string) => maternPrior(operator, { name, smoothness: 1 });
  const names = Object.keys(priorHyperparameters(sumOfPriors([part(), part(), part("depth")])));
  expect(names.filter((name) => name.startsWith("tau"))).toEqual(["tau", "tau.2", "tau.depth"]);
  expect(() => priorHyperparameters(sumOfPriors([part("a"), part("a")]))).toThrow(
    /Two components are called "a"/,
  );
});

test("an unknown option is refused with the nearest name", () => {
  expect(() => maternPrior(operator, { smoothness: 1, amplitud: 2 })).toThrow(
    expect.objectContaining({ code: "unknown-option", remedy: expect.stringContaining("amplitude") }),
  );
});
