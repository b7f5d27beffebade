const ESCAPED_QUOTE = '\\"';

/** The quotes that do not belong to a well-formed quoted cell. */
function strayQuotes(text: string, separators: string): number {
  const border = [...`\r\n${separators}`]
    .map((mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, "0")}`)
    .join("");
  const cell = new RegExp(`(?<=(?:^|[${border}]) ?)(?:"[^"]*")+(?= *(?:$|[${border}]))`, "g");
  return text.replace(cell, "").replace(/[^"]+/g, "").length;
}

/**
 * Writes each quote within a cell as "", where R's write.table has \". A cell may also end in a backslash, as a
 * Windows path does, so the text changes only if that makes more of its cells well-formed.
 */
export function withDoubledQuotes(text: string, separators: string): string {
  if (!text.includes(ESCAPED_QUOTE)) return text;
  const doubled = text.replaceAll(ESCAPED_QUOTE, '""');
  return strayQuotes(doubled, separators) < strayQuotes(text, separators) ? doubled : text;
}
