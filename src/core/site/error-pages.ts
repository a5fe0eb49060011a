import { challenge } from '../http/auth';
import { type Bytes, toBytes } from '../http/bytes';
import type { Response, Status } from '../http/response';
import { normalPath, withoutSlash } from '../http/target';
import { fileContent } from './content';
import type { Entry, Gate, SiteFiles } from '../files/gate';
import type { Refusal } from '../files/refusals';

const NOT_FOUND_PAGE = '/404.html';
/** Bounds the files that one request has opened. */
const DEEPEST_PAGE = 16;

/** An error with the owner's page for it, if the gate yields one. */
export function errorResponse(status: Status, gate: Gate, files: SiteFiles): Response {
  const response: Response = { status, headers: [] };
  if (status === 401) response.headers.push(challenge(files.settings.AUTH_REALM));
  if (status === 405) response.headers.push(['Allow', 'GET, HEAD']);

  for (const path of files.settings.errorPages[status] ?? []) {
    const page = openErrorPage(path, gate);
    if (page.kind === 'file') return withPage(response, page, files);
  }
  return response;
}

/** The 404 for a path. A generated site may have a page for each language or section, and the nearest is used. */
export function notFound(path: Bytes, gate: Gate, files: SiteFiles): Response {
  const { isGenerated, errorPages } = files.settings;
  const hasNearest = isGenerated && errorPages[404]?.[0] === NOT_FOUND_PAGE;
  const folders = hasNearest ? withoutSlash(path).split('/', DEEPEST_PAGE + 1) : [];
  for (; folders.length > 1; folders.pop()) {
    const page = gate.open(folders.join('/') + NOT_FOUND_PAGE);
    if (page.kind === 'file') return withPage({ status: 404, headers: [] }, page, files);
  }
  return errorResponse(404, gate, files);
}

export function withPage({ status, headers }: Response, page: Entry, files: SiteFiles): Response {
  const { type, body } = fileContent(page, files);
  return { status, headers: [...headers, ['Content-Type', type]], body };
}

/** The owner named this very file, so it may live in a dot folder. Every other rule holds. */
export function openErrorPage(path: string, gate: Gate): Entry | Refusal {
  return gate.open(normalPath(toBytes(path)), true);
}
