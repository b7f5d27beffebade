import type { ReportContent } from "./content.js";
import { type Content, html, Markup } from "./html.js";
import type { Tile } from "./sections/checks.js";

const STYLE = new Markup(`
*{box-sizing:border-box}
body{margin:0;background:#f4f5f7;color:#22303f;font:15px/1.5 system-ui,-apple-system,"Segoe UI",Roboto,sans-serif;overflow-wrap:anywhere}
main{max-width:1210px;margin:0 auto;padding:36px 20px 28px}
h1{margin:0;font-size:30px;line-height:1.2;letter-spacing:-.01em}
h2{margin:0 0 10px;font-size:19px}
h3{margin:22px 0 4px;font-size:15px}
p{margin:0 0 10px}
.kind{margin:0 0 4px;color:#2563a8;font-size:13px;font-weight:600;letter-spacing:.06em;text-transform:uppercase}
.source{margin:4px 0 0;color:#5b6875}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(150px,1fr));gap:12px;margin:20px 0 0}
.tiles+.tiles{margin-top:12px}
.tiles div,section{background:#fff;border:1px solid #e1e5ea;border-radius:10px}
.tiles div{padding:12px 14px}
.tiles b{display:block;font-size:24px;font-weight:600;line-height:1.25;white-space:nowrap}
section{margin:16px 0 0;padding:20px 26px}
.warnings{background:#fff8e8;border-color:#efd493}
.warnings ul{margin:0;padding-left:20px}
.warnings li+li{margin-top:4px}
.note,figcaption,.tiles span,dt,footer{color:#5b6875;font-size:13px}
.prose,p.note{max-width:60em}
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));gap:20px 36px}
figure{margin:0;min-width:0;break-inside:avoid}
figure h3{margin-top:4px}
figcaption{margin-top:4px}
svg{display:block;width:100%;height:auto;overflow:visible;color:#5b6875}
.pixelated{image-rendering:pixelated}
.swatches{display:flex;flex-wrap:wrap;gap:2px 14px;margin:6px 0;font-size:13px}
.swatches i{display:inline-block;width:11px;height:11px;margin-right:5px;border-radius:50%}
.scroll{overflow-x:auto;margin:10px 0}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;overflow-wrap:break-word}
th,td{padding:5px 26px 5px 0;border-bottom:1px solid #e9ecf0;text-align:left;vertical-align:baseline}
th{color:#5b6875;font-size:13px;font-weight:600}
th::first-letter,dt::first-letter{text-transform:uppercase}
.number{text-align:right;white-space:nowrap}
.confusion{width:100%;font-size:13px}
.confusion th,.confusion td{padding:6px 4px;border:1px solid #fff;text-align:center;font-weight:400;vertical-align:bottom}
.confusion th::first-letter{text-transform:none}
.confusion tbody th{width:1%;padding-right:10px;text-align:right;white-space:nowrap}
.upright{writing-mode:vertical-rl;rotate:180deg;white-space:nowrap}
.badge{padding:1px 8px;border-radius:9px;background:#e3edf8;color:#1d5290;font-size:12px;white-space:nowrap}
dl{display:flex;flex-wrap:wrap;gap:6px 32px;margin:14px 0}
dd{margin:0}
footer{margin-top:18px;text-align:center}
@media(max-width:520px){main{padding:20px 8px}section{padding:14px}}
@media print{body{background:#fff}}
`);

const MOST_WARNINGS = 40;

function warningSection({ warnings = [], model }: ReportContent): Content {
  const unconverged = "The fit did not converge. Treat its numbers with care.";
  const all = model.converged === false ? [unconverged, ...warnings] : warnings;
  if (all.length === 0) return false;
  const items = all.slice(0, MOST_WARNINGS).map((warning) => html`<li>${warning}</li>`);
  const rest = all.length > MOST_WARNINGS && html`<li>And ${all.length - MOST_WARNINGS} more.</li>`;
  return html`<section class="warnings"><h2>Warnings</h2><ul>${items}${rest}</ul></section>\n`;
}

const tileRow = (tiles: readonly Tile[]): Content =>
  tiles.length > 0 &&
  html`<div class="tiles">${tiles.map(({ value, label }) => html`<div><b>${value}</b><span>${label}</span></div>`)}</div>`;

/** The policy forbids scripts and requests, so the page does the same wherever it is opened. */
export function page(
  kind: string,
  content: ReportContent,
  tiles: readonly (readonly Tile[])[],
  sections: readonly Content[],
): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${content.target}: ${kind.toLowerCase()}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body><main>
<header><p class="kind">${kind}</p><h1>${content.target}</h1><p class="source">${content.source}</p>
${tiles.map(tileRow)}</header>
${warningSection(content)}${sections}<footer>Made with graph-matern</footer>
</main></body>
</html>
`.text;
}
