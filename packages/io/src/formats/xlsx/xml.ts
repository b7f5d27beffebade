/// <reference path="./saxen.d.ts" />
import { Parser } from "saxen";
import { parsing } from "../../messages.js";
import type { Archive } from "../../source/zip.js";

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names come without their prefix. The attributes are parsed only if they are asked for, and keep their entities. */
export interface XmlVisitor {
  open?(name: string, attributes: () => Attributes): void;
  /** With the element's text, if it has no children. */
  close?(name: string, text: string): void;
}

const ENTITIES: Attributes = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export function decodeEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(x?)([\da-f]+)|(amp|lt|gt|quot|apos));/gi, (entity, hex, digits, name) =>
    name ? (ENTITIES[name] ?? entity) : String.fromCodePoint(Number.parseInt(digits, hex ? 16 : 10)),
  );
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** A part's text, or undefined if the workbook lacks it. */
export function xmlPart(archive: Archive, path: string): string | undefined {
  const bytes = archive.read(path);
  const encoding = bytes?.[0] === 0xff ? "utf-16le" : bytes?.[0] === 0xfe ? "utf-16be" : "utf-8";
  return bytes && new TextDecoder(encoding).decode(bytes);
}

export function visitXml(file: string, xml: string, { open, close }: XmlVisitor): void {
  const parser = new Parser();
  let text = "";
  parser.on("openTag", (name, attributes) => {
    text = "";
    open?.(localName(name), attributes);
  });
  parser.on("text", (part) => {
    text += decodeEntities(part);
  });
  parser.on("cdata", (part) => {
    text += part;
  });
  parser.on("closeTag", (name) => close?.(localName(name), text));
  parser.on("error", (error) => {
    throw error;
  });
  parsing(file, "an xlsx workbook", () => parser.parse(xml));
}
