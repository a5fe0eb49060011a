import {
  failsPrecondition,
  freshnessHeaders,
  isNotModified,
  mayResume,
  validatorHeaders,
  validatorsOf,
} from '../http/caching';
import { parseRange } from '../http/ranges';
import type { Response } from '../http/response';
import type { Content } from './content';
import type { Visit } from './visit';

/** The response for content that the client may have: all of it, a part, or word that its own copy will do. */
export function present(content: Content, { headers: request, gate, settings, now }: Visit): Response {
  const { body, encoding } = content;
  const checksum = 'fd' in body ? undefined : gate.system.crc32(body);
  const validators = validatorsOf({ size: body.length, time: content.status, checksum, encoding });
  if (failsPrecondition(request, validators, now)) return { status: 412, headers: [] };

  const headers = validatorHeaders(validators, now).concat(freshnessHeaders(settings.MAX_AGE, now));
  if (settings.SERVE_PRECOMPRESSED) headers.push(['Vary', 'Accept-Encoding']);
  if (isNotModified(request, validators, now)) return { status: 304, headers };

  headers.push(['Accept-Ranges', 'bytes'], ['Content-Type', content.type]);
  if (encoding) headers.push(['Content-Encoding', encoding]);

  const asked = request.get('range');
  const range = asked && mayResume(request, validators, now) ? parseRange(asked, body.length) : 'whole';
  if (range === 'whole') return { status: 200, headers, body };
  if (range === 'unsatisfiable') return { status: 416, headers: [['Content-Range', `bytes */${body.length}`]] };

  const end = range.start + range.length;
  headers.push(['Content-Range', `bytes ${range.start}-${end - 1}/${body.length}`]);
  return { status: 206, headers, body: 'fd' in body ? { fd: body.fd, ...range } : body.subarray(range.start, end) };
}
