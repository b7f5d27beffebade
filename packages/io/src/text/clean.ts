/** Texts that look the same become the same. */
export function cleanText(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return text
    .replace(/[\u200b\ufeff\0]/g, "")
    .replace(/[\u00a0\u202f]/g, " ")
    .trim()
    .normalize("NFC");
}

/** Equal for names that differ only in letter case and spaces. */
export const foldName = (name: string): string =>
  cleanText(name).normalize("NFKC").toLowerCase().replace(/\s+/g, " ");
