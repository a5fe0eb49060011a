import { fromUtf8, toText } from '../http/bytes';

export interface Line {
  text: string;
  /** The bytes were not UTF-8, so the code page is a guess. */
  guessed: boolean;
}

const LINE_BREAK = /\r\n|\r|\n/;

/** Bytes 0x80 to 0x9F. Some Node releases decode windows-1252 as Latin-1, which has control codes there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function decodeLines(file: Buffer): Line[] {
  const utf16 = decodeUtf16(file);
  if (utf16 !== undefined) return utf16.split(LINE_BREAK).map((text) => ({ text, guessed: false }));

  // Line by line, so that one comment in a legacy code page cannot garble a UTF-8 password.
  return file
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .split(LINE_BREAK)
    .map((bytes) =>
      fromUtf8(bytes) !== undefined
        ? { text: toText(bytes), guessed: false }
        : {
            text: bytes.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80)),
            guessed: true,
          },
    );
}

/** Without a byte-order mark, the zero half of the first character gives UTF-16 away. */
function decodeUtf16(file: Buffer): string | undefined {
  if (file.length % 2 !== 0) return undefined;
  const [first, second] = file;
  const littleEndian = (first === 0xff && second === 0xfe) || second === 0;
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0;
  if (!littleEndian && !bigEndian) return undefined;

  const text = (littleEndian ? file : Buffer.from(file).swap16()).toString('utf16le');
  // Plain text appended to a UTF-16 file reads as CJK noise. Left undecoded, the file is refused for its NULs.
  const hasPlainTail = /\n[^\x00-\x7f\ufeff]{4}[^\x00-\x7f]*$/.test(text);
  return hasPlainTail ? undefined : text;
}
