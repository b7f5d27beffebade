/** Decodes text piece by piece, with U+FFFD for what is not in its encoding. */
export interface Decoder {
  write(bytes: Uint8Array): string;
  end(): string | undefined;
}

/** Bytes 128 to 159 of windows-1252. The others are their own code points. */
const WESTERN_EXTRAS = "€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";

export const westernLetter = (byte: number): string =>
  WESTERN_EXTRAS[byte - 128] ?? String.fromCharCode(byte);

/** The web's standard has no UTF-32. Each piece but the last holds whole code points. */
function utf32Decoder(isLittleEndian: boolean): Decoder {
  return {
    write(bytes) {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      let text = "";
      for (let at = 0; at < bytes.length; at += 4) {
        const code = at + 4 <= bytes.length ? view.getUint32(at, isLittleEndian) : Infinity;
        if (code !== 0xfeff) text += code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd";
      }
      return text;
    },
    end: () => "",
  };
}

/** The encodings that every browser knows, and UTF-32. */
export async function standardDecoder(encoding: string): Promise<Decoder | undefined> {
  if (/^utf-32[lb]e$/.test(encoding)) return utf32Decoder(encoding.endsWith("le"));
  try {
    const decoder = new TextDecoder(encoding);
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  } catch {
    return undefined;
  }
}
