import { challenge, hasCredentials } from '../http/auth';
import { toBytes } from '../http/bytes';
import type { Seconds } from '../http/dates';
import type { RefusedRequest, Request } from '../http/request';
import type { Header, Response } from '../http/response';
import { hostName, withTrailingSlash } from '../http/target';
import { fileContent, smallestContent } from './content';
import type { Gate } from './gate';
import { listingContent } from './listing';
import { locate } from './locate';
import { present } from './present';
import type { SiteSettings } from './settings';

export interface Decision {
  response: Response;
  user?: string;
}

export function rootFor(request: Request | RefusedRequest, settings: SiteSettings): string {
  if (settings.VIRTUAL_HOSTS.length === 0) return settings.DOCUMENT_ROOT;
  const host = hostName(('target' in request && request.target.authority) || (request.headers.get('host') ?? ''));
  return settings.VIRTUAL_HOSTS.find(([name]) => name === host)?.[1] ?? settings.DOCUMENT_ROOT;
}

/** Decides the answer to one request. Its body may be a file that stays open until the gate closes. */
export function respond(request: Request | RefusedRequest, gate: Gate, settings: SiteSettings, now: Seconds): Decision {
  if ('refusal' in request) return { response: refuse(request.refusal, gate, settings) };

  const user = settings.AUTH_USER;
  if (user && !hasCredentials(request.headers.get('authorization'), user, settings.AUTH_PASSWORD ?? '')) {
    return { response: refuse(401, gate, settings) };
  }
  return { response: serve(request, gate, settings, now), user };
}

function serve({ target, headers }: Request, gate: Gate, settings: SiteSettings, now: Seconds): Response {
  const found = locate(target.path, gate, settings);
  switch (found.kind) {
    case 'forbidden':
      return refuse(403, gate, settings);
    case 'missing':
      return refuse(404, gate, settings);
    case 'needs-slash':
      return { status: 301, headers: [['Location', withTrailingSlash(target)]] };
    case 'listing':
      return present(listingContent(found, gate, settings), headers, gate.system, settings, now);
    default: {
      const plain = fileContent(found, gate.system);
      const content = settings.SERVE_PRECOMPRESSED
        ? smallestContent(found, plain, headers.get('accept-encoding'), gate)
        : plain;
      return present(content, headers, gate.system, settings, now);
    }
  }
}

function refuse(status: RefusedRequest['refusal'] | 401 | 403 | 404, gate: Gate, settings: SiteSettings): Response {
  const headers: Header[] = [];
  if (status === 401) headers.push(challenge(settings.AUTH_REALM));
  if (status === 405) headers.push(['Allow', 'GET, HEAD']);

  const path = settings.errorPages[status];
  // The owner named this very file, so it may live in a dot folder. Every other rule holds.
  const page = path === undefined ? undefined : gate.open(toBytes(path), true);
  if (page?.kind !== 'file') return { status, headers };

  const { type, body } = fileContent(page, gate.system);
  return { status, headers: [...headers, ['Content-Type', type]], body };
}
