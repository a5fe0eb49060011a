import { isAscii } from './ascii';

/**
 * A string with one character per byte. Requests and Linux file names are bytes that need not be UTF-8, and this form
 * carries them unharmed through regular expressions and JSON.
 */
export type Bytes = string;

const LONE_SURROGATE = /[\ud800-\udfff]/gu;
const UTF8_SEQUENCE_OR_STRAY_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

// The URI functions are the only UTF-8 codec that the language itself has, and so the one that both runtimes share.

export function toBytes(text: string): Bytes {
  return isAscii(text) ? text : unescape(encodeURIComponent(text.replace(LONE_SURROGATE, '\ufffd')));
}

/** Undefined unless all the bytes are UTF-8. */
export function fromUtf8(bytes: Bytes): string | undefined {
  try {
    return isAscii(bytes) ? bytes : decodeURIComponent(escape(bytes));
  } catch {
    return undefined;
  }
}

/** What is not UTF-8 becomes the replacement character. */
export function toText(bytes: Bytes): string {
  return fromUtf8(bytes) ?? bytes.replace(UTF8_SEQUENCE_OR_STRAY_BYTE, (sequence) => fromUtf8(sequence) ?? '\ufffd');
}

export function hex(byte: Bytes): string {
  return byte.charCodeAt(0).toString(16).padStart(2, '0');
}
