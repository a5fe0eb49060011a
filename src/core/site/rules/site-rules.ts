import type { Bytes } from '../../http/bytes';
import { hasDotDot, type Restriction, type SiteFiles } from '../../files/gate';
import { closedPaths } from './closed-paths';
import { applyHeaders, type HeaderChanges, parseHeaders } from './headers';
import { applyRedirects, type Outcome, parseRedirects } from './redirects';
import { readRuleFile } from './rule-file';

/** What _redirects and _headers say of one request. */
export interface Rules {
  /** For the gate: they withhold the paths that are closed, by whatever way those are reached. */
  restrictions: Restriction[];
  /** The requested path is one of those, so no redirect applies either. */
  isClosed?: boolean;
  redirect?: Outcome;
  headers?: HeaderChanges;
}

/** Reads both files afresh. */
export function readRules(path: Bytes, query: Bytes, host: string, { root, settings }: SiteFiles): Rules {
  const redirects = parseRedirects(readRuleFile('_redirects', root), `${path}/`);
  const headers = parseHeaders(readRuleFile('_headers', root), `${path}/`);

  const closed = [...redirects.closed, ...headers.closed];
  const own = closed.length > 0 ? [closedPaths(closed, settings.INDEX_FILE, root.places)] : [];
  return {
    restrictions: own,
    isClosed: own.some((restriction) => restriction(path)),
    redirect: hasDotDot(path) ? undefined : applyRedirects(redirects.rules, { host, path }, query),
    headers: applyHeaders(headers.rules, { host, path }),
  };
}
