import { plot } from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Figure } from "./study.js";

const SVG = "http://www.w3.org/2000/svg";
const LEGEND_LINE = 18;
const CHARACTER_WIDTH = 6.8;
const LAYOUT = { width: 720, marginTop: 28, marginBottom: 40, marginLeft: 50 };

/** Plot's own legends are HTML, which an SVG file cannot hold. Returns the height that this one takes. */
function addLegend(svg: Element, { color }: Figure["plot"], width: number): number {
  if (!Array.isArray(color?.domain) || !Array.isArray(color.range) || typeof color.domain[0] !== "string")
    return 0;
  const { domain, range } = color;
  const add = (tag: string, attributes: Record<string, string | number>): Element => {
    const element = svg.appendChild(svg.ownerDocument.createElementNS(SVG, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
    return element;
  };
  const top = Number(svg.getAttribute("height"));
  let [x, y] = [10, top + LEGEND_LINE];
  domain.forEach((name: string, i) => {
    const length = 34 + CHARACTER_WIDTH * name.length;
    if (x > 10 && x + length > width) [x, y] = [10, y + LEGEND_LINE];
    add("rect", { x, y: y - 10, width: 12, height: 12, fill: range[i] });
    add("text", { x: x + 17, y, "text-anchor": "start" }).textContent = name;
    x += length;
  });
  return y - top + 8;
}

/** A figure as an SVG document of its own. */
export function renderFigure(figure: Figure): string {
  const { document } = parseHTML("<!doctype html><html><body></body></html>");
  const style = { background: "white", color: "#222", fontSize: "12px" };
  const svg = plot({ ...LAYOUT, style, ...figure.plot, figure: false, document });
  const width = Number(svg.getAttribute("width"));
  const height = Number(svg.getAttribute("height")) + addLegend(svg, figure.plot, width);
  svg.setAttribute("height", String(height));
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("xmlns", SVG);
  // Tenths of a pixel are enough, and halve the file.
  for (const element of svg.querySelectorAll("*")) {
    for (const name of ["d", "cx", "cy", "x", "y", "x1", "x2", "y1", "y2", "transform"]) {
      const value = element.getAttribute(name);
      if (value)
        element.setAttribute(
          name,
          value.replace(/\d+\.\d{2,}(?![\de])/g, (n) => Number(n).toFixed(1)),
        );
    }
  }
  return svg.outerHTML;
}
