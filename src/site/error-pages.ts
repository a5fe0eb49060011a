import { challenge } from '../http/auth';
import { toBytes } from '../http/bytes';
import type { Response, Status } from '../http/response';
import { normalPath } from '../http/target';
import { fileContent } from './content';
import type { Entry, Gate } from './gate';
import type { Refusal } from './refusals';
import type { Visit } from './visit';

export function refuse(status: Status, visit: Visit): Response {
  const response: Response = { status, headers: [] };
  if (status === 401) response.headers.push(challenge(visit.settings.AUTH_REALM));
  if (status === 405) response.headers.push(['Allow', 'GET, HEAD']);

  for (const path of visit.settings.errorPages[status] ?? []) {
    const page = openErrorPage(path, visit.gate);
    if (page.kind === 'file') return withPage(response, page, visit);
  }
  return response;
}

export function withPage({ status, headers }: Response, page: Entry, visit: Visit): Response {
  const { type, body } = fileContent(page, visit);
  return { status, headers: [...headers, ['Content-Type', type]], body };
}

/** The owner named this very file, so it may live in a dot folder. Every other rule holds. */
export function openErrorPage(path: string, gate: Gate): Entry | Refusal {
  return gate.open(normalPath(toBytes(path)), true);
}
