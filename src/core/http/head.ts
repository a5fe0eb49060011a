import type { Bytes } from './bytes';

/** Names in lower case. The values of a repeated header are joined by commas. */
export type HeaderMap = ReadonlyMap<string, Bytes>;

/** The headers that an answer depends on. A worker gets no other. */
export const ANSWERED_HEADERS = [
  ...['host', 'accept', 'accept-encoding', 'origin', 'access-control-request-headers'],
  ...['range', 'if-range', 'if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since'],
] as const;

export type HeaderName = (typeof ANSWERED_HEADERS)[number];

export interface RequestHeaders {
  get(name: HeaderName): Bytes | undefined;
  has(name: HeaderName): boolean;
}

export const MAX_HEAD_BYTES = 32 * 1024;

export const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]+) +([^\x00-\x20\x7f]+) +HTTP\/1\.\d *$/;

const NEVER_IN_A_REQUEST_LINE = /[\x00-\x09\x0b\x0c\x0e-\x1f\x7f]/;

/** Where the first line lies, after any blank lines. `end` is the index of its LF, or -1 while that is to come. */
export function firstLineBounds(head: Bytes): { start: number; end: number } {
  const start = head.search(/[^\r\n]|$/);
  return { start, end: head.indexOf('\n', start) };
}

export function firstLine(head: Bytes): Bytes {
  const { start, end } = firstLineBounds(head);
  const line = head.slice(start, end === -1 ? undefined : end);
  return line.endsWith('\r') ? line.slice(0, -1) : line;
}

/**
 * The head at the start of what a client has sent, or undefined while more is needed. A head also ends where it is
 * plainly no request, or one byte past the size limit. More input never changes the result, so neither can the way
 * in which the input was split.
 */
export function takeHead(received: Bytes): Bytes | undefined {
  const input = received.slice(0, MAX_HEAD_BYTES + 1);
  const { start, end } = firstLineBounds(input);
  const line = firstLine(input);

  const strayByte = line.search(NEVER_IN_A_REQUEST_LINE);
  if (strayByte !== -1) return input.slice(0, start + strayByte + 1);

  if (end !== -1) {
    if (!REQUEST_LINE.test(line)) return input.slice(0, end + 1);
    const blankLine = /\n\r?\n/g;
    blankLine.lastIndex = end;
    if (blankLine.test(input)) return input.slice(0, blankLine.lastIndex);
  }
  return input.length > MAX_HEAD_BYTES ? input : undefined;
}
