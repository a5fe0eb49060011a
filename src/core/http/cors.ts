import type { HeaderMap, RequestHeaders } from './head';
import type { Header } from './response';

/** A script sees only these beyond the few that it always can. It needs them for ranges and revalidation. */
const EXPOSED = 'Accept-Ranges, Content-Encoding, Content-Length, Content-Range, ETag, Last-Modified';
const ALWAYS_ALLOWED = 'Range, If-Match, If-Modified-Since, If-None-Match, If-Range, If-Unmodified-Since';
const HEADER_NAMES = /^[\w, -]{1,1024}$/;
const PREFLIGHT_SECONDS = '7200';

/** `allowed` holds origins, or "*". Credentials are never allowed, so no page can borrow a visitor's login. */
export function corsHeaders(request: RequestHeaders, allowed: string[]): Header[] {
  const isOpen = allowed.includes('*');
  const origin = isOpen ? '*' : allowed.find((known) => known === request.get('origin'));
  const headers: Header[] = isOpen ? [] : [['Vary', 'Origin']];
  if (origin) headers.push(['Access-Control-Allow-Origin', origin], ['Access-Control-Expose-Headers', EXPOSED]);
  return headers;
}

export function isPreflight(method: string, request: HeaderMap): boolean {
  return method === 'OPTIONS' && request.has('origin') && request.has('access-control-request-method');
}

export function preflightHeaders(request: RequestHeaders): Header[] {
  const asked = request.get('access-control-request-headers') ?? '';
  return [
    ['Access-Control-Allow-Methods', 'GET, HEAD'],
    ['Access-Control-Allow-Headers', HEADER_NAMES.test(asked) ? asked : ALWAYS_ALLOWED],
    ['Access-Control-Max-Age', PREFLIGHT_SECONDS],
  ];
}
