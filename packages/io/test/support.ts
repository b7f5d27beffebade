import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "@graph-matern/core";
import { afterAll, expect } from "vitest";
import { parseTable } from "../src/index.js";

const root = mkdtempSync(join(tmpdir(), "graph-matern-io-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(root, "case-"));

export function saved(name, content) {
  const path = join(newFolder(), name);
  writeFileSync(path, content);
  return path;
}

export const csv = (text, options = {}) => parseTable(text, "t.csv", options);

/** The code, message and remedy of the InputError that `work` must throw. */
export async function refusal(work) {
  const error = await Promise.resolve()
    .then(work)
    .then(
      () => undefined,
      (thrown) => thrown,
    );
  expect(error).toBeInstanceOf(InputError);
  return `${error.code}: ${error.message} ${error.remedy}`;
}

export const joined = (chunks) => [...chunks].join("");
