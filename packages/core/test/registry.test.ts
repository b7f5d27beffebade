import { describe, expect, it } from "vitest";
import { createRegistry, InputError, type Plugin } from "../src/index.js";

const echo: Plugin = {
  kind: "kernel",
  name: "echo",
  description: "Returns its options.",
  options: {
    width: { type: "number", description: "A width.", default: 2, minimum: 0 },
    label: { type: "string", description: "A label.", required: true },
    flip: { type: "boolean", description: "A switch." },
  },
  create: (options) => ({ name: "echo", weight: () => 1, options }),
};
const failure = (code: string, text: RegExp) =>
  expect.objectContaining({ code, message: expect.stringMatching(text) });

describe("the registry", () => {
  const registry = createRegistry([echo, { ...echo, kind: "sampler" }]);

  it("keeps kinds apart and shares nothing with other registries", () => {
    expect(registry.list()).toHaveLength(2);
    expect(registry.list("kernel")).toEqual([echo]);
    expect(createRegistry([]).list()).toEqual([]);
  });

  it("fills in defaults and reads text as the declared type", () => {
    expect(registry.create("kernel", "echo", { label: "a" }).options).toEqual({ width: 2, label: "a" });
    expect(registry.create("kernel", "echo", { label: "1", width: "1e-3", flip: "false" }).options).toEqual({
      width: 0.001,
      label: "1",
      flip: false,
    });
  });

  it.each([
    [{}, "missing-option", /"label"/],
    [{ label: "a", height: 1 }, "unknown-option", /"height"/],
    [{ label: "a", toString: 1 }, "unknown-option", /"toString"/],
    [{ label: "a", width: -1 }, "invalid-option", /at least 0/],
    [{ label: "a", width: "" }, "invalid-option", /number/],
    [{ label: "a", width: Number.NaN }, "invalid-option", /number/],
    [{ label: "a", flip: "yes" }, "invalid-option", /boolean/],
  ])("refuses the options %o", (options, code, text) => {
    expect(() => registry.create("kernel", "echo", options)).toThrow(failure(code, text));
  });

  it.each([
    ["kernel", { name: "a" }, /no weight function/],
    ["kernel", { weight: () => 1 }, /no name/],
    ["sampler", { name: "a", init: () => ({}) }, /no step function/],
    ["likelihood", { name: "a", logDensity: () => 0 }, /response/],
  ])("refuses a %s that lacks a part", (kind, made, text) => {
    const lacking = createRegistry([{ kind, name: "a", description: "", create: () => made }]);
    expect(() => lacking.create(kind, "a")).toThrow(failure("malformed-plugin", text));
  });

  it("lists the known names when one is unknown", () => {
    expect(() => registry.get("kernel", "eco")).toThrow(
      expect.objectContaining({ code: "unknown-plugin", remedy: expect.stringContaining("echo") }),
    );
  });

  it("refuses a name clash", () => {
    expect(() => createRegistry([echo, { ...echo }])).toThrow(failure("plugin-name-clash", /"echo"/));
  });

  it.each([
    [null, /not an object/],
    [{ ...echo, name: "two words" }, /name/],
    [{ ...echo, kind: "solver" }, /kind/],
    [{ ...echo, create: undefined }, /create/],
    [{ ...echo, options: { a: { type: "list", description: "" } } }, /option "a"/],
    [{ ...echo, options: { a: { type: "number", description: "", default: "1" } } }, /default/],
    [{ ...echo, options: { a: { type: "number", description: "", default: 0, minimum: 1 } } }, /minimum/],
  ])("refuses malformed plugin %#", (plugin, text) => {
    expect(() => createRegistry([plugin as Plugin])).toThrow(failure("malformed-plugin", text));
  });

  it("blames the plugin when create throws or returns nothing", () => {
    const broken = (create: () => unknown) => () =>
      createRegistry([{ ...echo, options: {}, create }]).create("kernel", "echo");
    expect(broken(() => undefined)).toThrow(failure("malformed-plugin", /"echo"/));
    expect(broken(() => JSON.parse("{"))).toThrow(InputError);
  });
});
