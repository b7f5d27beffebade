// GDAL keeps what TIFF has no tag for, such as a band's name, scale and offset, in one tag of XML.

export interface MetadataItem {
  readonly name: string;
  readonly value: string;
  /** From 0. Absent for an item of the whole file. */
  readonly band?: number;
  readonly role?: string;
}

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

export const escapeXml = (text: string): string =>
  text.replace(/[&<>"]/g, (letter) => ENTITIES[letter]).replace(/\p{Cc}/gu, " ");

const unescapeXml = (text: string): string =>
  text.replace(
    /&\w+;/g,
    (entity) => Object.keys(ENTITIES).find((letter) => ENTITIES[letter] === entity) ?? entity,
  );

/** GDAL escapes each value twice, and expects that of others. */
export function formatMetadata(items: readonly MetadataItem[]): string {
  const lines = items.map(({ name, value, band, role }) => {
    const attributes = `${band === undefined ? "" : ` sample="${band}"`}${role ? ` role="${role}"` : ""}`;
    return `  <Item name="${escapeXml(name)}"${attributes}>${escapeXml(escapeXml(value))}</Item>\n`;
  });
  return `<GDALMetadata>\n${lines.join("")}</GDALMetadata>`;
}

export function parseMetadata(xml: string): MetadataItem[] {
  return Array.from(xml.matchAll(/<Item\b([^<>]*)>([^<]*)</g), ([, attributes, value]) => {
    const attribute = (name: string): string | undefined =>
      new RegExp(`\\b${name}="([^"]*)"`).exec(attributes)?.[1];
    const band = attribute("sample");
    return {
      name: attribute("name") ?? "",
      value: unescapeXml(unescapeXml(value)),
      band: band === undefined ? undefined : Number(band),
      role: attribute("role"),
    };
  });
}
