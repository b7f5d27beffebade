import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { expect, it } from "vitest";
import { fitSurface } from "./fixtures/fit.js";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find((file) => existsSync(file));

it.skipIf(!executablePath)("fits in Chromium, on WebAssembly, as it does in Node", async () => {
  // The built packages, as a user's bundler sees them. A Node import would fail here.
  const { outputFiles } = await build({
    stdin: {
      contents: 'import { fitSurface } from "./fit.js"; globalThis.fitSurface = fitSurface;',
      resolveDir: join(import.meta.dirname, "fixtures"),
    },
    bundle: true,
    format: "esm",
    platform: "browser",
    write: false,
  });
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage();
    await page.addScriptTag({ content: outputFiles[0].text, type: "module" });
    await page.waitForFunction("'fitSurface' in globalThis");
    const inBrowser = await page.evaluate("fitSurface()");
    const inNode = await fitSurface();
    expect(inBrowser).toMatchObject({ backend: "wasm", converged: true });
    // The noise has a standard deviation of 0.07, and smoothing must beat it.
    expect(inBrowser.error).toBeLessThan(0.07);
    // The kernels round differently, so the optimizer may stop a little apart.
    expect(inBrowser.logEvidence).toBeCloseTo(inNode.logEvidence, 4);
    expect(inBrowser.sd).toEqual(inNode.sd.map((sd) => expect.closeTo(sd, 4)));
  } finally {
    await browser.close();
  }
});
