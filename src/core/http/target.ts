import { type Bytes, hex } from './bytes';

export interface Target {
  /** Percent-decoded once. Starts with a slash and has no two in a row and no "." segment. */
  path: Bytes;
  /** The same as sent. */
  rawPath: Bytes;
  /** As sent, with its question mark, or empty. */
  query: Bytes;
  /** The host and port of an absolute URL. */
  authority?: Bytes;
}

const TARGET = /^(?:https?:\/\/(?:[^/?#]*@)?([^/?#]+)|(?=\/))([^?#]*)(\?[^#]*)?/i;
const BAD_ESCAPE_OR_NUL = /%(?![\da-f]{2})|%00/i;

export function parseTarget(target: Bytes): Target | undefined {
  const match = TARGET.exec(target);
  if (!match) return undefined;
  const [, authority, encoded = '', query = ''] = match;
  if (BAD_ESCAPE_OR_NUL.test(encoded) || authority?.startsWith(':')) return undefined;

  return { path: normalPath(`/${decodePath(encoded)}`), rawPath: encoded || '/', query, authority };
}

/** What is no escape stays as it is. */
export function decodePath(encoded: Bytes): Bytes {
  return encoded.replace(/%([\da-f]{2})/gi, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)));
}

/** Drops the segments that mean nothing. ".." stays, to be refused. */
export function normalPath(path: Bytes): Bytes {
  return path.replace(/\/(\.?\/)*(\.$)?/g, '/');
}

export function withoutSlash(path: Bytes): Bytes {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** The path with its trailing slash taken away, or with one added. */
export function withOtherEnding(path: Bytes): Bytes {
  return path.endsWith('/') ? path.slice(0, -1) : `${path}/`;
}

function percentEncode(byte: Bytes): string {
  return `%${hex(byte).toUpperCase()}`;
}

export function encodePath(path: Bytes): string {
  return path.replace(/[^\w/.~@!$()*+,;=-]/g, percentEncode);
}

/** For a value in a query. */
export function encodeComponent(value: Bytes): string {
  return value.replace(/[^\w/.~-]/g, percentEncode);
}

/** Leaves the escapes and the structure of a URL alone, and makes it fit for a header. */
export function encodeUrl(url: Bytes): string {
  return url.replace(/[^!-~]|["<>\\]/g, percentEncode);
}

/** A path and a query as they were parsed, fit for a Location header. */
export function locationOf(path: Bytes, query: Bytes): string {
  return encodePath(path) + encodeUrl(query);
}

/** "a.example", out of "A.Example.:8080". */
export function hostName(authority: Bytes): string {
  return authority.toLowerCase().replace(/\.?(:\d*)?$/, '');
}

/** The decoded names and values of a query. */
export function pairsOf(query: Bytes): Map<Bytes, Bytes> {
  return new Map(query.slice(1).split('&').map(splitPair));
}

export function splitPair(pair: Bytes): [name: Bytes, value: Bytes] {
  const [name = '', ...value] = pair.replaceAll('+', ' ').split('=');
  return [decodePath(name), decodePath(value.join('='))];
}
