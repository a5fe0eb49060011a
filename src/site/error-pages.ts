import { challenge } from '../http/auth';
import { toBytes } from '../http/bytes';
import type { Header, Response, Status } from '../http/response';
import { normalPath } from '../http/target';
import { fileContent } from './content';
import type { Entry, Gate } from './gate';
import type { Refusal } from './refusals';
import type { Visit } from './visit';

export function refuse(status: Status, { gate, settings }: Visit): Response {
  const headers: Header[] = [];
  if (status === 401) headers.push(challenge(settings.AUTH_REALM));
  if (status === 405) headers.push(['Allow', 'GET, HEAD']);

  const path = settings.errorPages[status];
  const page = path === undefined ? undefined : openErrorPage(path, gate);
  if (page?.kind !== 'file') return { status, headers };

  const { type, body } = fileContent(page, gate.system);
  return { status, headers: [...headers, ['Content-Type', type]], body };
}

/** The owner named this very file, so it may live in a dot folder. Every other rule holds. */
export function openErrorPage(path: string, gate: Gate): Entry | Refusal {
  return gate.open(normalPath(toBytes(path)), true);
}
