import { malformed } from "../../messages.js";
import type { Archive } from "../../source/zip.js";
import { type Attributes, decodeEntities, visitXml, type XmlVisitor, xmlPart } from "./xml.js";

/** What a cell's number format makes of its number. */
export type NumberKind = "number" | "date" | "duration";

export interface SheetEntry {
  readonly name: string;
  /** Of its part. Undefined for a sheet without cells, such as a chart. */
  readonly path?: string;
  readonly isHidden: boolean;
}

/** What the sheets of a workbook share. */
export interface Workbook {
  readonly sheets: readonly SheetEntry[];
  readonly strings: readonly string[];
  /** For each style. */
  readonly kinds: readonly NumberKind[];
  readonly startsIn1904: boolean;
  /** Libraries that cannot compute formulas set this, and leave them to the next program. */
  readonly awaitsCalculation: boolean;
}

function visitPart(archive: Archive, path: string | undefined, visitor: XmlVisitor): void {
  const xml = path && xmlPart(archive, path);
  if (xml) visitXml(archive.file, xml, visitor);
}

const isTrue = (value?: string): boolean => value === "1" || value === "true";

/** The parts that a part refers to, by the id of the reference. `kind` ends its type, as "worksheet" does. */
function referencesOf(
  archive: Archive,
  path: string,
): Map<string | undefined, { kind?: string; path: string }> {
  const references = new Map<string | undefined, { kind?: string; path: string }>();
  visitPart(archive, path.replace(/[^/]*$/, "_rels/$&.rels"), {
    open(name, attributes) {
      if (name !== "Relationship") return;
      const { Id, Type, Target = "" } = attributes();
      const { pathname } = new URL(decodeEntities(Target), `file:///${path}`);
      references.set(Id, { kind: Type?.split("/").at(-1), path: decodeURI(pathname) });
    },
  });
  return references;
}

/** Collects the text of a shared or inline string: its runs, without the phonetic guides of Japanese. */
export class RichText {
  private text = "";
  private isGuide = false;

  open(name: string): void {
    if (name === "rPh") this.isGuide = true;
  }

  close(name: string, text: string): void {
    if (name === "rPh") this.isGuide = false;
    else if (name === "t" && !this.isGuide) this.text += text;
  }

  /** The text since the last call. A control character is written as _x000D_. */
  take(): string {
    const { text } = this;
    this.text = "";
    return text.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}

function readStrings(archive: Archive, path?: string): string[] {
  const strings: string[] = [];
  const rich = new RichText();
  visitPart(archive, path, {
    open: (name) => rich.open(name),
    close(name, text) {
      if (name === "si") strings.push(rich.take());
      else rich.close(name, text);
    },
  });
  return strings;
}

/** The formats that have a number but no code in the file, those of East Asia and Thailand among them. */
const BUILT_IN: Readonly<
  Record<Exclude<NumberKind, "number">, readonly (readonly [first: number, last: number])[]>
> = {
  date: [
    [14, 17],
    [22, 22],
    [27, 31],
    [34, 36],
    [50, 58],
    [71, 74],
    [77, 77],
    [81, 81],
  ],
  duration: [
    [18, 21],
    [32, 33],
    [45, 47],
    [75, 76],
    [78, 80],
  ],
};

function kindOf(id: number, code?: string): NumberKind {
  if (code === undefined) {
    const kinds = ["date", "duration"] as const;
    return (
      kinds.find((kind) => BUILT_IN[kind].some(([first, last]) => id >= first && id <= last)) ?? "number"
    );
  }
  // Without literal text, padding, colours, conditions and locales. [h] counts elapsed hours.
  const [fields] = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|AM\/PM|A\/P/gi, "").split(";");
  if (/General|[#?]|(?<![s\]][.,]0*)0/i.test(fields)) return "number";
  if (/[yd]|mmm/i.test(fields)) return "date";
  if (/[hs]|\[m/i.test(fields)) return "duration";
  return /m/i.test(fields) ? "date" : "number";
}

function readKinds(archive: Archive, path?: string): NumberKind[] {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  // Named styles and conditional formats have elements of the same names.
  let section = "";
  visitPart(archive, path, {
    open(name, attributes) {
      if (name === "numFmts" || name === "cellXfs") section = name;
      if (name === "xf" && section === "cellXfs") ids.push(Number(attributes().numFmtId ?? 0));
      if (name !== "numFmt" || section !== "numFmts") return;
      const { numFmtId, formatCode = "" } = attributes();
      codes.set(Number(numFmtId), decodeEntities(formatCode));
    },
    close(name) {
      if (name === section) section = "";
    },
  });
  return ids.map((id) => kindOf(id, codes.get(id)));
}

export function openWorkbook(archive: Archive): Workbook {
  const main = archive.names.find((name) => /(^|\/)workbook\d*\.xml$/.test(name)) ?? "xl/workbook.xml";
  const references = referencesOf(archive, main);
  const partOf = (kind: string): string =>
    [...references.values()].find((part) => part.kind === kind)?.path ?? `xl/${kind}.xml`;
  const sheets: SheetEntry[] = [];
  const settings: Record<string, string | undefined> = {};
  function addSheet(attributes: Attributes): void {
    const [, id] = Object.entries(attributes).find(([key]) => key.endsWith(":id")) ?? [];
    const part = references.get(id);
    sheets.push({
      name: decodeEntities(attributes.name ?? ""),
      path: part?.kind === "worksheet" ? part.path : undefined,
      isHidden: (attributes.state ?? "visible") !== "visible",
    });
  }
  visitPart(archive, main, {
    open(name, attributes) {
      if (name === "sheet") addSheet(attributes());
      else if (name === "workbookPr" || name === "calcPr") Object.assign(settings, attributes());
    },
  });
  if (sheets.length === 0 || references.size === 0)
    throw malformed(archive.file, "the workbook's list of sheets is missing");
  return {
    sheets,
    strings: readStrings(archive, partOf("sharedStrings")),
    kinds: readKinds(archive, partOf("styles")),
    startsIn1904: isTrue(settings.date1904),
    awaitsCalculation: isTrue(settings.fullCalcOnLoad),
  };
}
