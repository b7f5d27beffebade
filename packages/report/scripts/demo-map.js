// Makes docs/figures/demo-map.png from the first three maps of the demo's report:
//   npm start && node packages/report/scripts/demo-map.js graph-matern-demo/report.html
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const report = process.argv[2] ?? "graph-matern-demo/report.html";
const path = fileURLToPath(new URL("../../../docs/figures/demo-map.png", import.meta.url));

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
try {
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 }, deviceScaleFactor: 1.25 });
  await page.goto(pathToFileURL(report).href);
  await page.addStyleTag({
    content: `
      main { max-width: none }
      .figures { grid-template-columns: repeat(3, 1fr); gap: 0; padding: 10px }
      figure:nth-child(n + 4), figcaption { display: none }
      figure h3 { font-size: 19px; text-align: center }
      svg { font-size: 14px }`,
  });
  await page.locator(".figures").first().screenshot({ path });
} finally {
  await browser.close();
}
