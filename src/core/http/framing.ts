import type { Bytes } from './bytes';
import { firstLine, type HeaderMap } from './head';
import type { ParsedRequest } from './request';
import type { Protocol } from './response';

const HOST = /^(\[[\w:.%-]+\]|[\w.~%!$&'()*+,;=-]*)(:\d*)?$/;
const ENDS_CHUNKED = /(^|,)\s*chunked$/i;
/** A bare line feed or a folded line. A proxy in front may read either otherwise, and so see a body where we see none. */
const LOOSE_LINE = /[^\r]\n|\n[ \t]/;

/** Applies the rules that depend on the version which the server speaks, by RFC 9112. */
export function framed(
  head: Bytes,
  request: ParsedRequest<HeaderMap>,
  spoken: Protocol['version'],
): [ParsedRequest<HeaderMap>, Protocol] {
  const { headers, headOnly, target } = request;
  const minor = Number(/ HTTP\/1\.(\d) *$/.exec(firstLine(head))?.[1] ?? 0);
  const version = spoken === '1.1' && minor > 0 ? '1.1' : '1.0';
  const refusal = 'refusal' in request ? request.refusal : undefined;
  const isMalformed = spoken === '1.0' ? minor > 1 : breaksRules(headers, version);
  if (isMalformed && (refusal === undefined || refusal === 405))
    return [
      { headers, headOnly, target, refusal: 400 },
      { version, keepAlive: false },
    ];

  // A client may send a body with another method, and forget to say so.
  const isPlain = !('refusal' in request) || request.isPreflight === true;
  const keepAlive = spoken === '1.1' && isPlain && wantsKeepAlive(headers, version) && !mayHaveBody(headers, head);
  return [request, { version, keepAlive }];
}

function breaksRules(headers: HeaderMap, version: Protocol['version']): boolean {
  const [host, coding] = [headers.get('host'), headers.get('transfer-encoding')];
  if (host !== undefined && !HOST.test(host)) return true;
  return version === '1.1' && (host === undefined || (coding !== undefined && !ENDS_CHUNKED.test(coding)));
}

function wantsKeepAlive(headers: HeaderMap, version: Protocol['version']): boolean {
  const options = (headers.get('connection') ?? '').split(',').map((option) => option.trim().toLowerCase());
  return !options.includes('close') && (version === '1.1' || options.includes('keep-alive'));
}

function mayHaveBody(headers: HeaderMap, head: Bytes): boolean {
  return headers.has('transfer-encoding') || /[^0]/.test(headers.get('content-length') ?? '') || LOOSE_LINE.test(head);
}
