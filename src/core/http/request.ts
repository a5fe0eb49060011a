import { isAddress } from './address';
import type { Bytes } from './bytes';
import { isPreflight } from './cors';
import {
  ANSWERED_HEADERS,
  firstLine,
  firstLineBounds,
  type HeaderMap,
  type HeaderName,
  MAX_HEAD_BYTES,
  REQUEST_LINE,
  type RequestHeaders,
} from './head';
import { hostName, parseTarget, type Target } from './target';

export interface Request<Headers = RequestHeaders> {
  headOnly: boolean;
  headers: Headers;
  target: Target;
}

export interface RefusedRequest<Headers = RequestHeaders> extends Omit<Request<Headers>, 'target'> {
  /** If it could be read. It chooses the site whose error page is shown. */
  target?: Target;
  refusal: 400 | 405 | 414 | 431;
  /** A browser asks whether a page of another origin may make a request. */
  isPreflight?: boolean;
}

export type ParsedRequest<Headers = RequestHeaders> = Request<Headers> | RefusedRequest<Headers>;

/** As it travels to a worker. */
export type PassedRequest = ParsedRequest<[HeaderName, Bytes][]>;

const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([^\0\r]*[^\0\r \t])?/;

/** Reads a head as takeHead cut it. */
export function parseRequest(head: Bytes): ParsedRequest<HeaderMap> {
  const line = firstLine(head);
  const { end } = firstLineBounds(head);
  const headOnly = line.startsWith('HEAD ');
  const refuse = (refusal: RefusedRequest['refusal'], headers: HeaderMap = new Map()): RefusedRequest<HeaderMap> => ({
    headOnly,
    headers,
    refusal,
  });

  if (head.length > MAX_HEAD_BYTES) {
    // It tells whether to send an error page. A browser's head is usually too long for its cookies, which come later.
    const accept = /\naccept: *([ -~]{0,999})/i.exec(head)?.[1];
    return refuse(line.length > MAX_HEAD_BYTES ? 414 : 431, new Map(accept ? [['accept', accept]] : []));
  }

  const [, method = '', rawTarget] = REQUEST_LINE.exec(line) ?? [];
  const headers = parseHeaders(head.slice(end + 1));
  if (!rawTarget || !headers) return refuse(400);
  if (!/^\d+$/.test(headers.get('content-length') ?? '0')) return refuse(400, headers);

  const target = parseTarget(rawTarget);
  const needsNoPath = method === 'CONNECT' || (method === 'OPTIONS' && rawTarget === '*');
  if (!target && !needsNoPath) return refuse(400, headers);
  if (isPreflight(method, headers)) return { ...refuse(405, headers), target, isPreflight: true };
  if (!target || (method !== 'GET' && method !== 'HEAD')) return { ...refuse(405, headers), target };
  return { headOnly, headers, target };
}

export function authorityOf(request: ParsedRequest): Bytes {
  return request.target?.authority || (request.headers.get('host') ?? '');
}

export function hostOf(request: ParsedRequest): string {
  return hostName(authorityOf(request));
}

/** A proxy adds what it saw to the end of a list. The client may have made up all before that. */
export function addressIn(headers: HeaderMap, name: string | undefined): string | undefined {
  const last = name && headers.get(name)?.split(',').pop()?.trim();
  // Some gateways add the client's port.
  const address = last && (/^\[(.*)\](?::\d{1,5})?$/.exec(last)?.[1] ?? last.replace(/^([\d.]+):\d{1,5}$/, '$1'));
  return address && isAddress(address) ? address : undefined;
}

/** No password, cookie or address is left in it. */
export function forWorker(request: ParsedRequest): PassedRequest {
  const names = ANSWERED_HEADERS.filter((name) => request.headers.has(name));
  return { ...request, headers: names.map((name) => [name, request.headers.get(name)!]) };
}

function parseHeaders(block: Bytes): HeaderMap | undefined {
  if (/\0|\r(?!\n)/.test(block)) return undefined;

  const headers = new Map<string, Bytes>();
  // HTTP/1.0 lets a value go on in an indented line.
  for (const line of block.replace(/\r?\n[ \t]+/g, ' ').split('\n')) {
    if (line === '' || line === '\r') continue;
    const match = HEADER_LINE.exec(line);
    if (!match) return undefined;

    const key = match[1]!.toLowerCase();
    const value = match[2] ?? '';
    const earlier = headers.get(key);
    // A proxy in front might go by the other one, and so mean another site.
    if (key === 'host' && earlier !== undefined) return undefined;
    headers.set(key, earlier === undefined ? value : `${earlier}, ${value}`);
  }
  return headers;
}
