import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { preview } from "vite";
import { afterAll, beforeAll } from "vitest";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const MAIN = join(ROOT, "../cli/dist/main.js");
const executablePath = process.env.CHROMIUM ?? "/usr/bin/chromium";

export const hasChromium = existsSync(executablePath);

/** Serves the built page on a free port of loopback, under a path of its own, as any host might. */
export function useSite() {
  const folder = mkdtempSync(join(tmpdir(), "graph-matern-web-"));
  let server = undefined as never;
  let browser = undefined as never;
  beforeAll(async () => {
    const options = { host: "127.0.0.1", port: 0 };
    server = await preview({ root: ROOT, configFile: false, base: "/some/path/", preview: options });
    browser = await chromium.launch({ executablePath });
  });
  afterAll(async () => {
    await browser?.close();
    await server?.close();
    rmSync(folder, { recursive: true });
  });

  /** The page is cut off once it has loaded. `problems` gathers its errors and any later request. */
  async function open(width = 1240) {
    const page = await browser.newPage({ viewport: { width, height: 900 } });
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => problems.push(message.text()));
    await page.goto(server.resolvedUrls.local[0]);
    await page.context().setOffline(true);
    page
      .context()
      .on("request", (request) => /^(blob|data):/.test(request.url()) || problems.push(request.url()));
    return { page, problems };
  }

  /** Runs the commands that the page shows, as they are, in a shell beside the table. */
  function runCommands(commands: string, name: string, content: string | Buffer) {
    writeFileSync(join(folder, name), content);
    const script = `set -e\nprogram() { "${process.execPath}" "${MAIN}" "$@"; }\n${commands.replace(/^graph-matern/gm, "program")}`;
    execFileSync("sh", ["-c", script], { cwd: folder, stdio: "pipe" });
    return (path: string) => readFileSync(join(folder, path));
  }

  return { open, runCommands };
}

/** Drops a file that holds `content`, and then `repeated` so many times. */
export async function drop(page, name: string, content: string, repeated = "", repeats = 0) {
  const dataTransfer = await page.evaluateHandle(
    ([name, content, repeated, repeats]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content, repeated.repeat(repeats)], name));
      return transfer;
    },
    [name, content, repeated, repeats],
  );
  await page.dispatchEvent(".drop", "drop", { dataTransfer });
}

export async function save(page, name: string): Promise<Buffer> {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name }).click(),
  ]);
  return readFileSync(await download.path());
}

export function records(csv: Buffer) {
  const [header, ...lines] = String(csv)
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return lines.map((cells) => Object.fromEntries(header.map((name, k) => [name, cells[k]])));
}
