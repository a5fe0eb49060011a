import { type Bytes, toBytes } from '../../http/bytes';
import type { Target } from '../../http/target';
import { climbs } from '../gate';
import { forbidden } from '../refusals';
import type { Visit } from '../visit';
import { applyHeaders, type HeaderChanges, parseHeaders } from './headers';
import { match, type Pattern } from './pattern';
import { applyRedirects, type Outcome, parseRedirects } from './redirects';
import { readRuleFile } from './rule-file';

/** What _redirects and _headers say of one request. */
export interface Ruling {
  isClosed: boolean;
  redirect?: Outcome;
  headers: HeaderChanges;
}

/** Reads both files afresh, and has the gate withhold the paths that they close, by whatever way those are reached. */
export function applySiteRules({ path, query }: Target, host: string, { gate, settings }: Visit): Ruling {
  const redirects = parseRedirects(readRuleFile('_redirects', gate), `${path}/`);
  const headers = parseHeaders(readRuleFile('_headers', gate), `${path}/`);

  const closed = [...redirects.closed, ...headers.closed];
  const indexFile = toBytes(settings.INDEX_FILE);
  const isClosed = (other: Bytes): boolean =>
    closed.length > 0 && namesOf(other, indexFile).some((name) => matchesAny(closed, name));
  if (closed.length > 0)
    gate.restrict((other) => (other !== undefined && isClosed(other) ? forbidden('closed') : undefined));

  return {
    isClosed: isClosed(path),
    redirect: climbs(path) ? undefined : applyRedirects(redirects.rules, { host, path }, query),
    headers: applyHeaders(headers.rules, { host, path }),
  };
}

/** On any host, since a client chooses the name that it asks for. */
function matchesAny(patterns: Pattern[], path: Bytes): boolean {
  return patterns.some((pattern) => match({ path: pattern.path }, { host: '', path }));
}

/** A file's path, and the others under which its content is served. */
function namesOf(path: Bytes, indexFile: Bytes): Bytes[] {
  const plain = path.replace(/\.(gz|br)$/, '');
  const folder = plain.endsWith(`/${indexFile}`) ? plain.slice(0, -indexFile.length) : plain;
  return [...new Set([path, plain, plain.replace(/\.html$/, ''), folder])];
}
