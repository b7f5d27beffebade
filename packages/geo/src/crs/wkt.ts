/** `KEYWORD["text", 1.5, CHILD[…]]` of well-known text, in either version of the standard. */
export interface WktNode {
  /** In upper case. */
  readonly keyword: string;
  readonly values: string[];
  readonly children: WktNode[];
  /** The node as it was written. */
  text: string;
}

const TOKEN = /\s*(?:"((?:[^"]|"")*)"|(\w+)\s*[[(]|([\])])|([^\s,"[\]()]+)|,)/y;

/** The first node of the text, or undefined if it is not well-known text. */
export function parseWkt(text: string): WktNode | undefined {
  const open: { node: WktNode; start: number }[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [, quoted, keyword, closing, bare] = match;
    const parent = open.at(-1);
    if (keyword) {
      const node = { keyword: keyword.toUpperCase(), values: [], children: [], text: "" };
      parent?.node.children.push(node);
      open.push({ node, start: match.index });
    } else if (!parent) return undefined;
    else if (closing) {
      parent.node.text = text.slice(parent.start, TOKEN.lastIndex).trim();
      open.pop();
      if (open.length === 0) return parent.node;
    } else if ((quoted ?? bare) !== undefined) parent.node.values.push(quoted ?? bare);
  }
  return undefined;
}

export const childOf = (node: WktNode | undefined, ...keywords: string[]): WktNode | undefined =>
  node?.children.find(({ keyword }) => keywords.includes(keyword));

/** The first node with one of the keywords, searched depth first. */
export function findNode(node: WktNode, keywords: readonly string[]): WktNode | undefined {
  const pending = [node];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (keywords.includes(next.keyword)) return next;
    pending.push(...next.children.toReversed());
  }
  return undefined;
}

/** The number after a node's name, as in `UNIT["Foot", 0.3048]`. */
export const numberOf = (node: WktNode | undefined, fallback: number): number =>
  node ? Number(node.values[1]) : fallback;

/** The node's own code in the EPSG or ESRI register. */
export function codeOf(node: WktNode | undefined): number | undefined {
  const [authority = "", code] = childOf(node, "AUTHORITY", "ID")?.values ?? [];
  return /^(EPSG|ESRI)$/i.test(authority) ? Number(code) : undefined;
}

/** Names are compared without case, spaces and punctuation. */
export const foldName = (name = ""): string => name.toLowerCase().replace(/[^a-z0-9]/g, "");

interface Geographic {
  readonly datum?: string;
  readonly a: number;
  /** 0 for a sphere. */
  readonly inverseFlattening: number;
  /** Helmert's parameters to WGS 84. */
  readonly shift?: ArrayLike<unknown>;
  /** In degrees from Greenwich. */
  readonly meridian: number;
}

export function geographicWkt({
  datum = "unnamed",
  a,
  inverseFlattening,
  shift,
  meridian,
}: Geographic): string {
  const toWgs84 = shift ? `,TOWGS84[${Array.from(shift)}]` : "";
  return (
    `GEOGCS["unnamed",DATUM["${datum}",SPHEROID["unnamed",${a},${inverseFlattening}]${toWgs84}],` +
    `PRIMEM["${meridian ? "unnamed" : "Greenwich"}",${meridian}],UNIT["degree",0.0174532925199433]]`
  );
}

export const unitWkt = (metres: number): string => `UNIT["${metres === 1 ? "metre" : "unnamed"}",${metres}]`;
